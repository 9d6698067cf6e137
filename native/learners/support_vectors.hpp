#pragma once

#include <cstdint>

#include "learners/state.hpp"

namespace krige::learners {

struct SupportKernel {
  /// exp(−γ|a − b|²), a·b, (γ a·b + offset)^degree and tanh(γ a·b + offset).
  enum class Type : std::uint8_t { Rbf, Linear, Polynomial, Sigmoid };

  Type type = Type::Rbf;
  double gamma = 1.0;
  double offset = 0.0;
  Index degree = 3;
};

struct SupportSettings {
  SupportKernel kernel;
  /// The largest weight of a row, usually called C.
  double cost = 1.0;
  /// Errors within this are free.
  double epsilon = 0.1;
  double tolerance = 1e-3;
};

/// ε-insensitive support vector regression of the first output (Vapnik 1995).
Vector trainSupportVectors(const Examples& data, const SupportSettings& settings);

Inference inferSupportVectors(StateReader& state, const Points& points);

}  // namespace krige::learners
