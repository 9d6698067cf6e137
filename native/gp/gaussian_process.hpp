#pragma once

#include "gp/basis.hpp"
#include "gp/observations.hpp"
#include "kernels/expression.hpp"

namespace krige {

/// An exact Gaussian process with a constant mean, conditioned on its data.
/// Rasmussen and Williams (2006), algorithm 2.1.
///
/// Its hyperparameters are one vector: the kernel's, then the noise variance, then the mean.
class GaussianProcess {
 public:
  GaussianProcess(KernelExpression kernel, Vector hyperparameters, const Observations& data);

  /// `other`, conditioned on more rows in O(n²) each, with the same hyperparameters.
  GaussianProcess(const GaussianProcess& other, const Observations& rows);

  [[nodiscard]] const KernelExpression& expression() const { return expression_; }
  [[nodiscard]] const Vector& hyperparameters() const { return hyperparameters_; }
  [[nodiscard]] const Observations& data() const { return data_; }
  [[nodiscard]] const Basis& basis() const { return basis_; }
  [[nodiscard]] Index size() const { return data_.x.rows(); }
  [[nodiscard]] Index inputs() const { return data_.x.cols(); }
  [[nodiscard]] double priorMean() const { return hyperparameters_[hyperparameters_.size() - 1]; }

  /// The noise variance of rows that brought none of their own.
  [[nodiscard]] double noiseVariance() const {
    return hyperparameters_[hyperparameters_.size() - 2];
  }

  /// The largest variance that had to be added to a row's noise.
  [[nodiscard]] double jitter() const { return jitter_ * basis_.kernel().variance(); }

  [[nodiscard]] double logLikelihood() const;

  /// L⁻¹(y − mean).
  [[nodiscard]] const Vector& whitenedResiduals() const { return whitenedResiduals_; }

  /// The size of the errors with which each of the last `count` rows is predicted by the rows
  /// before it, as a share of the size that the model expects. Below 1, it has been too unsure of
  /// late.
  [[nodiscard]] double recentErrorRatio(Index count) const;

  /// The posterior mean at each row of `whitened`, of which the first n columns are read.
  [[nodiscard]] Vector mean(const Matrix& whitened) const;

 private:
  void append(const Observations& rows);

  KernelExpression expression_;
  Vector hyperparameters_;
  Observations data_;
  Basis basis_;
  Vector whitenedResiduals_;
  double jitter_ = 0.0;
};

using SharedModel = std::shared_ptr<const GaussianProcess>;

/// log N(y; mean, L Lᵀ), from the factor and L⁻¹(y − mean).
double logMarginalLikelihood(const Cholesky& factor, const Vector& whitenedResiduals);

}  // namespace krige
