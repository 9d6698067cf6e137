#pragma once

#include <memory>
#include <vector>

#include "kernels/expression.hpp"

namespace krige {

struct StationaryParameters {
  std::vector<Index> columns;
  Vector lengthscales;
  double variance = 1.0;
};

/// k(a, b) = variance · profile(Σ ((a_c − b_c) / lengthscale_c)²), over the chosen columns c.
std::unique_ptr<Kernel> makeStationary(KernelType type, StationaryParameters parameters);

}  // namespace krige
