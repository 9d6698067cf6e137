#include "math/sobol.hpp"

#include <array>
#include <bit>
#include <cstdint>
#include <vector>

#include "math/normal.hpp"
#include "math/parallel.hpp"

namespace krige {
namespace {

constexpr unsigned kBits = 32;
constexpr Index kTableDimensions = 256;

struct TableRow {
  /// A primitive polynomial over GF(2), a bit for each coefficient.
  std::uint16_t polynomial;
  std::array<std::uint16_t, 11> initial;
};

constexpr std::array<TableRow, kTableDimensions> kTable{{
#include "math/sobol_table.inc"
}};

using Directions = std::array<std::uint32_t, kBits>;

/// The recurrence of Bratley and Fox (1988), with the first digit in the lowest bit.
Directions directionsOf(const TableRow& row) {
  const auto degree = static_cast<unsigned>(std::bit_width(row.polynomial)) - 1U;
  Directions directions{};
  for (unsigned k = 0; k < kBits; ++k) {
    if (degree == 0) {
      directions[k] = 1U << k;
    } else if (k < degree) {
      for (unsigned bit = 0; bit <= k; ++bit) {
        directions[k] |= ((unsigned{row.initial[k]} >> bit) & 1U) << (k - bit);
      }
    } else {
      directions[k] = directions[k - degree] << degree;
      for (unsigned back = 1; back <= degree; ++back) {
        directions[k] ^=
            ((unsigned{row.polynomial} >> (degree - back)) & 1U) * directions[k - back];
      }
    }
  }
  return directions;
}

/// The exclusive-or of the directions that each value of each hexadecimal digit selects.
using DigitSums = std::array<std::array<std::uint32_t, 16>, kBits / 4>;

DigitSums digitSumsOf(const Directions& directions) {
  DigitSums sums{};
  for (unsigned digit = 0; digit < sums.size(); ++digit) {
    for (unsigned value = 1; value < 16; ++value) {
      sums[digit][value] =
          sums[digit][value & (value - 1)] ^ directions[4 * digit + std::countr_zero(value)];
    }
  }
  return sums;
}

EIGEN_ALWAYS_INLINE std::uint32_t reversed(std::uint32_t x) {
  x = ((x >> 1U) & 0x55555555U) | ((x & 0x55555555U) << 1U);
  x = ((x >> 2U) & 0x33333333U) | ((x & 0x33333333U) << 2U);
  x = ((x >> 4U) & 0x0f0f0f0fU) | ((x & 0x0f0f0f0fU) << 4U);
  x = ((x >> 8U) & 0x00ff00ffU) | ((x & 0x00ff00ffU) << 8U);
  return std::rotl(x, 16);
}

/// A permutation in which each bit is flipped by a hash of the bits below it. Sums, odd multiples
/// and exclusive-or with an even multiple all have that form.
std::uint32_t scrambled(std::uint32_t x, Seed key) {
  x ^= x * 0x9e3779b8U;
  x += static_cast<std::uint32_t>(key);
  x *= static_cast<std::uint32_t>(key >> 32U) | 1U;
  x ^= x * 0x85ebca6aU;
  x += static_cast<std::uint32_t>(key >> 19U);
  x ^= x * 0xc2b2ae36U;
  return x;
}

}  // namespace

Points sobolPoints(Index count, Index dimensions, Seed seed, Index first) {
  Points points(count, dimensions);
  std::vector<std::uint32_t> order(count);
  for (Index column = 0; column < dimensions; ++column) {
    throwIfCancelled();
    if (column % kTableDimensions == 0) {
      const Seed orderKey = deriveSeed(seed, -1 - column / kTableDimensions);
      for (Index row = 0; row < count; ++row) {
        order[row] =
            reversed(scrambled(reversed(static_cast<std::uint32_t>(first + row)), orderKey));
      }
    }
    const DigitSums sums = digitSumsOf(directionsOf(kTable[column % kTableDimensions]));
    const Seed valueKey = deriveSeed(seed, column);
    for (Index row = 0; row < count; ++row) {
      std::uint32_t digits = 0;
      for (unsigned digit = 0; digit < sums.size(); ++digit) {
        digits ^= sums[digit][(order[row] >> (4U * digit)) & 15U];
      }
      points(row, column) = (reversed(scrambled(digits, valueKey)) + 0.5) * 0x1p-32;
    }
  }
  return points;
}

Points sobolNormals(Index count, Index dimensions, Seed seed) {
  Points points = sobolPoints(count, dimensions, seed);
  for (double& value : points.reshaped<Eigen::RowMajor>()) {
    value = normalQuantile(value);
  }
  return points;
}

}  // namespace krige
