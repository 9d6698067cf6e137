#pragma once

#include <memory>

#include "kernels/kernel.hpp"
#include "math/cholesky.hpp"

namespace krige {

/// The first step of jitter, as a share of the kernel's variance.
inline constexpr double kSmallestJitter = 1e-10;

/// Points X with the factor L Lᵀ = k(X, X) + noise. It turns a query x into its whitened
/// covariances v(x) = L⁻¹ k(X, x), in which every posterior quantity is a dot product.
class Basis {
 public:
  explicit Basis(std::shared_ptr<const Kernel> kernel) : kernel_(std::move(kernel)) {}

  /// For a `factor` that is known to be that of `points`.
  Basis(std::shared_ptr<const Kernel> kernel, Points points, const Cholesky& factor)
      : kernel_(std::move(kernel)), points_(std::move(points)), factor_(factor, 0) {}

  /// A copy with room for `spare` more points.
  Basis(const Basis& other, Index spare)
      : kernel_(other.kernel_), points_(other.points_), factor_(other.factor_, spare) {}

  /// Starts again with no points, and keeps the factor's memory.
  void reset(std::shared_ptr<const Kernel> kernel);

  /// Adds points with these noise variances, leaving the old rows of L as they are.
  ///
  /// If rounding makes the matrix singular, jitter joins the new rows' noise: from `leastJitter`
  /// times the kernel's variance, in tenfold steps. Returns the share that was needed.
  double append(const PointsView& points, const Vector& noise, double leastJitter = 0.0);

  /// v(x) for each point of a panel, as a panel of `size()` columns.
  [[nodiscard]] Matrix whiten(const Matrix& panel) const;

  /// k(x, x) − |v(x)|² for each point of a panel.
  [[nodiscard]] Vector remainingVariance(const Matrix& panel, const Matrix& whitened) const;

  /// Adds ∂f/∂x to `gradient`, given `slopes` = ∂f/∂k(x, x).
  void addVarianceGradient(const Matrix& panel, const Vector& slopes, Matrix& gradient) const;

  /// The largest k(x, x) of its points.
  [[nodiscard]] double largestVariance() const;

  /// Adds ∂f/∂x to `gradient`, given `slopes` = ∂f/∂v(x). Both are panels.
  void addInputGradient(const Matrix& panel, Matrix slopes, Matrix& gradient) const;

  [[nodiscard]] Index size() const { return factor_.size(); }
  [[nodiscard]] const Kernel& kernel() const { return *kernel_; }
  [[nodiscard]] const Points& points() const { return points_; }
  [[nodiscard]] const Cholesky& factor() const { return factor_; }

  /// The flops of `whiten`, for each point.
  [[nodiscard]] double workPerPoint() const {
    return static_cast<double>(size() * (size() + 8 * points_.cols() + 100));
  }

 private:
  [[nodiscard]] Vector priorVariance(const Matrix& panel) const;

  std::shared_ptr<const Kernel> kernel_;
  Points points_;
  Cholesky factor_;
};

}  // namespace krige
