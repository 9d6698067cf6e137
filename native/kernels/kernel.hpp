#pragma once

#include <optional>

#include "math/types.hpp"

namespace krige {

/// A covariance function with its hyperparameters fixed. Immutable, so threads may share it.
///
/// `a` is always a panel of m points and `b` any n points. Derivatives run in reverse mode: the
/// caller gives the m × n `weights` = ∂f/∂k(aᵢ, bⱼ) of its own result f, and no derivative matrix
/// is ever stored.
class Kernel {
 public:
  Kernel() = default;
  virtual ~Kernel() = default;
  Kernel(const Kernel&) = delete;
  Kernel& operator=(const Kernel&) = delete;

  [[nodiscard]] virtual Index parameterCount() const = 0;

  /// k(x, x), if it is the same at every x.
  [[nodiscard]] virtual std::optional<double> constantVariance() const { return std::nullopt; }

  /// `result`(i, j) = k(aᵢ, bⱼ).
  virtual void covariance(const Matrix& a, const PointsView& b, MatrixSpan result) const = 0;

  /// Adds ∂f/∂(log hyperparameter) to `gradient`. The weights of spare lanes must be zero.
  virtual void addParameterGradient(const Matrix& a, const PointsView& b, const MatrixView& weights,
                                    VectorSpan gradient) const = 0;

  /// Adds ∂f/∂a to the panel `gradient`.
  virtual void addInputGradient(const Matrix& a, const PointsView& b, const MatrixView& weights,
                                Matrix& gradient) const = 0;
};

}  // namespace krige
