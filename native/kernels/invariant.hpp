#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <vector>

#include "kernels/kernel.hpp"

namespace krige {

/// How a row of Cartesian coordinates, x₀ y₀ z₀ x₁ …, becomes features, and how exchanges of like
/// atoms reorder those.
struct Symmetry {
  /// A feature is 1/r, exp(−r) or r itself.
  enum class Representation : std::uint8_t { InverseDistance, Morse, Distance };

  Index atoms = 0;
  Representation representation = Representation::InverseDistance;
  /// The two atoms of each feature.
  std::vector<std::array<Index, 2>> pairs;
  /// The group, each member as an order of the features.
  std::vector<std::vector<Index>> orders;
};

/// The mean of `base`(u, πu′) over the group's members π, where u are a point's features. It is a
/// valid kernel if `base`(πu, πu′) = `base`(u, u′) for each of them.
std::unique_ptr<Kernel> makeInvariant(std::shared_ptr<const Symmetry> symmetry,
                                      std::unique_ptr<Kernel> base);

}  // namespace krige
