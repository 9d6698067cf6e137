// Keeps each thread's freed blocks for its next requests. musl gives them back to the system at
// once, so a loop's temporaries are paged in again at every step, which doubles a suggestion's
// time.
//
// The linker sends the addon's own calls of `malloc` and `free` here. Every block is still one of
// musl's, so `realloc` and the host's allocations need no care.
#include <malloc.h>
#include <pthread.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <utility>

extern "C" void* __real_malloc(std::size_t bytes);
extern "C" void __real_free(void* block);

namespace {

constexpr std::size_t kLargestBlock = 16U << 20U;

/// Past this, a thread frees all that it keeps, so sizes that are no longer asked for do not stay.
constexpr std::size_t kMostKeptBytes = 32U << 20U;

/// There are four sizes to each doubling, so rounding up wastes under a quarter.
struct SizeClass {
  std::size_t bytes;
  std::size_t index;
};

constexpr SizeClass classOf(std::size_t bytes) {
  const std::size_t last = std::max<std::size_t>(bytes, 16) - 1;
  const std::size_t width = std::bit_width(last);
  const std::size_t shift = std::max<std::size_t>(width, 7) - 3;
  const std::size_t steps = last >> shift;
  return {.bytes = (steps + 1) << shift, .index = 4 * width + steps % 4};
}

/// A kept block starts with the address of the next of its size.
thread_local std::array<void*, classOf(kLargestBlock).index + 1> firstKept{};
thread_local std::size_t keptBytes = 0;

void* pop(void*& first) { return std::exchange(first, *static_cast<void**>(first)); }

void freeKept(void* /*unused*/) {
  for (void*& first : firstKept) {
    while (first != nullptr) {
      __real_free(pop(first));
    }
  }
  keptBytes = 0;
}

/// Not a `thread_local` with a destructor, since registering one calls `malloc`.
bool tryFreeKeptAtThreadEnd() {
  static pthread_key_t key;
  static const bool exists = pthread_key_create(&key, freeKept) == 0;
  return exists && pthread_setspecific(key, &key) == 0;
}

}  // namespace

extern "C" void* __wrap_malloc(std::size_t bytes) {
  if (bytes > kLargestBlock) {
    return __real_malloc(bytes);
  }
  const SizeClass size = classOf(bytes);
  if (firstKept[size.index] == nullptr) {
    return __real_malloc(size.bytes);
  }
  keptBytes -= size.bytes;
  return pop(firstKept[size.index]);
}

extern "C" void __wrap_free(void* block) {
  const std::size_t bytes = malloc_usable_size(block);
  const SizeClass size = classOf(bytes);
  if (bytes > kLargestBlock || bytes != size.bytes ||
      (keptBytes == 0 && !tryFreeKeptAtThreadEnd())) {
    __real_free(block);
    return;
  }
  if (keptBytes + bytes > kMostKeptBytes) {
    freeKept(nullptr);
  }
  *static_cast<void**>(block) = std::exchange(firstKept[size.index], block);
  keptBytes += bytes;
}
