#pragma once

#include <memory>
#include <vector>

#include "kernels/expression.hpp"

namespace krige {

struct StationaryParameters {
  std::vector<Index> columns;
  std::vector<bool> categorical;
  Vector lengthscales;
  double variance = 1.0;
};

/// k(a, b) = variance · profile(Σ ((a_c − b_c) / lengthscale_c)²), over the chosen columns c. In a
/// categorical column, a_c − b_c is 1 for any two different labels. That is a distance between
/// one-hot codes, so every profile stays positive definite.
std::unique_ptr<Kernel> makeStationary(KernelType type, StationaryParameters parameters);

}  // namespace krige
