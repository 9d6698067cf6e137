#pragma once

#include "gp/basis.hpp"
#include "gp/form.hpp"
#include "gp/observations.hpp"

namespace krige {

struct ValueAndGradient {
  double value = 0.0;
  Vector gradient;
};

/// The log marginal likelihood of fixed data, as a function of the hyperparameters.
/// It refers to its arguments, and reuses its memory from one evaluation to the next.
class Likelihood {
 public:
  Likelihood(const Form& form, const Observations& data)
      : form_(&form), data_(&data), x_(data.x), basis_(nullptr) {}

  /// The gradient is in the logarithm of each hyperparameter, except for those of the mean.
  ValueAndGradient evaluate(const Vector& hyperparameters, double leastJitter = 0.0);

 private:
  const Form* form_;
  const Observations* data_;
  /// The points, a column at a time.
  Matrix x_;
  Basis basis_;
};

}  // namespace krige
