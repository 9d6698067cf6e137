// Which prebuilt binaries this processor can run. The baseline binary is asked, so nothing here may
// need more than the baseline.
#include <array>
#include <cstdint>

#include "addon.hpp"

#if defined(_MSC_VER) && defined(_M_X64) && !defined(_M_ARM64EC)
#include <immintrin.h>
#include <intrin.h>
#elif defined(__x86_64__)
#include <cpuid.h>
#endif

#ifdef __APPLE__
#include <sys/sysctl.h>
#endif

namespace krige::bindings {
namespace {

/// Feature bits: ECX of CPUID's leaves 1 and 0x80000001, EBX of leaf 7, and the registers that the
/// operating system saves.
using Features = std::array<std::uint32_t, 4>;

constexpr std::uint32_t kHasSavedRegisters = 1U << 27U;

/// x86-64-v3: SSE3 to SSE4.2, FMA, CMPXCHG16B, MOVBE, POPCNT, AVX and F16C; LAHF and LZCNT; BMI1,
/// AVX2 and BMI2; the XMM and YMM registers.
constexpr Features kAvx2{0x38D83201, 0x21, 0x128, 0x6};

/// x86-64-v4 adds AVX-512 F, DQ, CD, BW and VL; the mask and ZMM registers.
constexpr Features kAvx512{0x38D83201, 0x21, 0xD0030128, 0xE6};

/// macOS saves the registers of AVX-512 only for threads that have used them, so the processor
/// reports them as unsaved until then.
std::uint32_t savedOnDemand() {
#ifdef __APPLE__
  int present = 0;
  std::size_t size = sizeof(present);
  if (sysctlbyname("hw.optional.avx512f", &present, &size, nullptr, 0) == 0 && present != 0) {
    return kAvx512.back();
  }
#endif
  return 0;
}

Features features() {
#if defined(_MSC_VER) && defined(_M_X64) && !defined(_M_ARM64EC)
  const auto leaf = [](unsigned number, std::size_t place) {
    std::array<int, 4> words{};
    __cpuid(words.data(), static_cast<int>(number & 0x80000000U));
    const bool exists = number <= static_cast<unsigned>(words[0]);
    __cpuidex(words.data(), static_cast<int>(number), 0);
    return exists ? static_cast<std::uint32_t>(words[place]) : 0U;
  };
  const auto saved = [] { return static_cast<std::uint32_t>(_xgetbv(0)); };
#elif defined(__x86_64__)
  const auto leaf = [](unsigned number, std::size_t place) {
    std::array<unsigned, 4> words{};
    __get_cpuid_count(number, 0, words.data(), &words[1], &words[2], &words[3]);
    return words[place];
  };
  const auto saved = [] {
    std::array<std::uint32_t, 2> halves{};
    __asm__ volatile("xgetbv" : "=a"(halves[0]), "=d"(halves[1]) : "c"(0));
    return halves[0];
  };
#else
  const auto leaf = [](unsigned /*number*/, std::size_t /*place*/) { return 0U; };
  const auto saved = [] { return 0U; };
#endif
  const std::uint32_t basic = leaf(1, 2);
  return {basic, leaf(0x80000001, 2), leaf(7, 1),
          (basic & kHasSavedRegisters) != 0 ? saved() | savedOnDemand() : 0U};
}

bool meets(const Features& present, const Features& needed) {
  for (std::size_t k = 0; k < needed.size(); ++k) {
    if ((present[k] & needed[k]) != needed[k]) {
      return false;
    }
  }
  return true;
}

}  // namespace

Napi::Value fasterLevels(const Fields& request) {
  const Features present = features();
  Napi::Array levels = Napi::Array::New(request.env());
  if (meets(present, kAvx512)) {
    levels.Set(levels.Length(), "avx512");
  }
  if (meets(present, kAvx2)) {
    levels.Set(levels.Length(), "avx2");
  }
  return levels;
}

}  // namespace krige::bindings
