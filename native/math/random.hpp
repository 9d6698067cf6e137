#pragma once

#include <cstdint>

#include "math/normal.hpp"
#include "math/types.hpp"

namespace krige {

using Seed = std::uint64_t;

/// A stream of random numbers that is the same on every platform, unlike those of <random>.
/// SplitMix64: Steele, Lea and Flood (2014), "Fast splittable pseudorandom number generators".
class Random {
 public:
  explicit Random(Seed seed) : state_(seed) {}

  std::uint64_t bits() {
    state_ += 0x9e3779b97f4a7c15U;
    std::uint64_t mixed = state_;
    mixed = (mixed ^ (mixed >> 30U)) * 0xbf58476d1ce4e5b9U;
    mixed = (mixed ^ (mixed >> 27U)) * 0x94d049bb133111ebU;
    return mixed ^ (mixed >> 31U);
  }

  /// Uniform on (0, 1), never at either end.
  double uniform() { return (static_cast<double>(bits() >> 12U) + 0.5) * 0x1p-52; }

  double normal() { return normalQuantile(uniform()); }

  /// Uniform on 0 … `count` − 1.
  Index below(Index count) {
    return static_cast<Index>(bits() % static_cast<std::uint64_t>(count));
  }

 private:
  std::uint64_t state_;
};

/// The seed of stream number `stream` under `seed`. Parallel tasks each take their own.
inline Seed deriveSeed(Seed seed, Index stream) {
  return Random(Random(seed).bits() ^ static_cast<Seed>(stream)).bits();
}

inline Points independentNormals(Index rows, Index columns, Seed seed) {
  Random random(seed);
  Points normals(rows, columns);
  for (double& value : normals.reshaped<Eigen::RowMajor>()) {
    value = random.normal();
  }
  return normals;
}

}  // namespace krige
