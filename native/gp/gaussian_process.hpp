#pragma once

#include "gp/basis.hpp"
#include "gp/form.hpp"
#include "gp/observations.hpp"

namespace krige {

/// What a model expects before it has any data.
class PriorMean {
 public:
  PriorMean() = default;
  virtual ~PriorMean() = default;
  PriorMean(const PriorMean&) = delete;
  PriorMean& operator=(const PriorMean&) = delete;

  [[nodiscard]] virtual Vector at(const Matrix& panel) const = 0;

  /// Adds ∂f/∂x to `gradient`, given `slopes` = ∂f/∂mean.
  virtual void addInputGradient(const Matrix& panel, const Vector& slopes,
                                Matrix& gradient) const = 0;
};

/// An exact Gaussian process, conditioned on its data. Rasmussen and Williams (2006),
/// algorithm 2.1.
class GaussianProcess {
 public:
  GaussianProcess(Form form, Vector hyperparameters, const Observations& data);

  /// `other`, conditioned on more rows in O(n²) each, with the same hyperparameters.
  GaussianProcess(const GaussianProcess& other, const Observations& rows);

  /// `other`, with its factor and its residuals, under another kernel and prior mean. At `points`,
  /// which stand for its rows, `kernel` must equal its own.
  GaussianProcess(const GaussianProcess& other, std::shared_ptr<const Kernel> kernel,
                  std::shared_ptr<const PriorMean> priorMean, const Points& points);

  [[nodiscard]] const Form& form() const { return form_; }
  [[nodiscard]] const Vector& hyperparameters() const { return hyperparameters_; }
  [[nodiscard]] const Observations& data() const { return data_; }
  [[nodiscard]] const Basis& basis() const { return basis_; }
  [[nodiscard]] Index size() const { return data_.x.rows(); }
  [[nodiscard]] Index inputs() const { return data_.x.cols(); }

  /// The noise variance of rows that brought none of their own.
  [[nodiscard]] double noiseVariance() const {
    return hyperparameters_[HyperparameterLayout::of(hyperparameters_.size(), form_.trend).noise()];
  }

  /// The largest variance that had to be added to a row's noise.
  [[nodiscard]] double jitter() const {
    return jitter_ > 0.0 ? jitter_ * basis_.largestVariance() : 0.0;
  }

  [[nodiscard]] double logLikelihood() const;

  /// L⁻¹(y − mean).
  [[nodiscard]] const Vector& whitenedResiduals() const { return whitenedResiduals_; }

  /// The size of the errors with which each of the last `count` rows is predicted by the rows
  /// before it, as a share of the size that the model expects. Below 1, it has been too unsure of
  /// late.
  [[nodiscard]] double recentErrorRatio(Index count) const;

  /// The posterior mean at each point of a panel. The first n columns of `whitened` are read.
  [[nodiscard]] Vector mean(const Matrix& panel, const Matrix& whitened) const;

  [[nodiscard]] Vector priorMeanAt(const Matrix& panel) const {
    return priorMean_ ? priorMean_->at(panel) : form_.trend.meanAt(panel, hyperparameters_);
  }

  /// Adds the part of ∂f/∂x that passes through the prior mean, given `slopes` = ∂f/∂mean.
  void addTrendGradient(const Matrix& panel, const Vector& slopes, Matrix& gradient) const;

 private:
  void append(const Observations& rows);

  Form form_;
  Vector hyperparameters_;
  Observations data_;
  Basis basis_;
  /// In place of the form's trend, if there is one.
  std::shared_ptr<const PriorMean> priorMean_;
  Vector residuals_;
  Vector whitenedResiduals_;
  double jitter_ = 0.0;
};

using SharedModel = std::shared_ptr<const GaussianProcess>;

/// log N(y; mean, L Lᵀ), from the factor and L⁻¹(y − mean).
double logMarginalLikelihood(const Cholesky& factor, const Vector& whitenedResiduals);

}  // namespace krige
