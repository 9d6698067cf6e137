#pragma once

#include "gp/basis.hpp"
#include "gp/observations.hpp"
#include "kernels/expression.hpp"

namespace krige {

struct ValueAndGradient {
  double value = 0.0;
  Vector gradient;
};

/// The log marginal likelihood of fixed data, as a function of the hyperparameters.
/// It refers to its arguments, and reuses its memory from one evaluation to the next.
class Likelihood {
 public:
  Likelihood(const KernelExpression& kernel, const Observations& data)
      : kernel_(&kernel), data_(&data), basis_(nullptr) {}

  /// The gradient is in the logarithm of each hyperparameter, except for the mean, which is last.
  ValueAndGradient evaluate(const Vector& hyperparameters, double leastJitter = 0.0);

 private:
  const KernelExpression* kernel_;
  const Observations* data_;
  Basis basis_;
};

}  // namespace krige
