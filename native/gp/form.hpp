#pragma once

#include <utility>

#include "kernels/expression.hpp"
#include "math/monomials.hpp"

namespace krige {

/// The part of a prior mean that is not constant: a polynomial in x − `origin`.
class Trend {
 public:
  Trend() = default;
  Trend(Vector origin, Index degree)
      : origin_(std::move(origin)), monomials_(origin_.size(), degree) {}

  /// The number of coefficients.
  [[nodiscard]] Index size() const { return monomials_.size() - 1; }

  /// A column for each coefficient.
  [[nodiscard]] Matrix termsAt(const MatrixView& points) const;

  /// The prior mean, from a model's `hyperparameters`.
  [[nodiscard]] Vector meanAt(const MatrixView& points, const Vector& hyperparameters) const;

  /// Adds each row's `weights` times the prior mean's derivative in the inputs to `gradient`.
  void addInputGradient(const Matrix& points, const Vector& hyperparameters, const Vector& weights,
                        Matrix& gradient) const;

 private:
  /// In the order of the monomials, so the constant is first.
  [[nodiscard]] Vector coefficientsIn(const Vector& hyperparameters) const;

  Vector origin_;
  Monomials monomials_{0, 0};
};

/// Where each hyperparameter is in a model's one vector of them: first the kernel's, then the
/// trend's coefficients, the noise variance, and the constant of the mean.
struct HyperparameterLayout {
  Index kernelCount;
  Index coefficientCount;

  /// For a vector of `size`.
  static HyperparameterLayout of(Index size, const Trend& trend) {
    return {.kernelCount = size - trend.size() - 2, .coefficientCount = trend.size()};
  }

  [[nodiscard]] Index firstCoefficient() const { return kernelCount; }
  [[nodiscard]] Index noise() const { return kernelCount + coefficientCount; }
  [[nodiscard]] Index constant() const { return noise() + 1; }
  [[nodiscard]] Index size() const { return constant() + 1; }
};

/// A Gaussian process without its numbers.
struct Form {
  KernelExpression kernel;
  Trend trend = {};
};

/// From `kernel` and, if there is one, `trend`, for data with this many inputs.
Form readForm(const Settings& settings, Index inputs);

}  // namespace krige
