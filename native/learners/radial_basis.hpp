#pragma once

#include <cstdint>

#include "learners/state.hpp"

namespace krige::learners {

/// With r = epsilon × distance: −r, r² log r, r³, −r⁵, −√(1 + r²) and exp(−r²).
enum class RadialShape : std::uint8_t { Linear, ThinPlate, Cubic, Quintic, Multiquadric, Gaussian };

struct RadialSettings {
  RadialShape shape = RadialShape::ThinPlate;
  /// Of the added polynomial, or −1 for none. Each shape needs some least degree.
  Index degree = 1;
  double smoothing = 0.0;
  double epsilon = 1.0;
};

/// Solves (Φ + smoothing I) a + P b = y with Pᵀ a = 0, where P holds the monomials (Fasshauer 2007,
/// chapter 6). Without smoothing, rows at one point count as one, with their mean.
Vector trainRadialBasis(const Examples& data, const RadialSettings& settings);

Inference inferRadialBasis(StateReader& state, const Points& points);

}  // namespace krige::learners
