#pragma once

#include <memory>

#include "gp/gaussian_process.hpp"

namespace krige {

/// S draws from one model's posterior, each pinned at a growing set of anchor points, and read at
/// any further point jointly with them.
///
/// Anchors extend the model's factor as noiseless rows. With v = (v_data, v_anchors) the whitened
/// covariances of x, draw s is mean(x) + v_anchors · Z_s + √(k(x, x) − |v|²) z_s, for fixed normals
/// Z and z. So a point costs one triangular solve and one product, however many anchors there are.
/// This is the cached Cholesky factor of Daulton, Balandat and Bakshy (2021).
class SamplePaths {
 public:
  /// What `draw` found, which the gradient needs again.
  struct Draws {
    Matrix whitened;
    Vector stdDev;
    /// A panel with a column for each sample.
    Matrix values;
  };

  SamplePaths(std::shared_ptr<const GaussianProcess> model, Index samples);

  /// Pins the draws at `points`, given `normals` (samples × points). Returns them in that shape.
  Matrix anchor(const PointsView& points, const Matrix& normals);

  /// The draws at each point of `panel`, given a normal for each sample.
  [[nodiscard]] Draws draw(const Matrix& panel, const Eigen::Ref<const Vector>& normals) const;

  /// Adds ∂f/∂x to `gradient`, given `slopes` = ∂f/∂(`draws.values`).
  void addInputGradient(const Matrix& panel, const Eigen::Ref<const Vector>& normals, Draws draws,
                        const Matrix& slopes, Matrix& gradient) const;

  /// The same, given the derivatives of f in each sample's mean and in `draws.stdDev`.
  void addMomentGradient(const Matrix& panel, Draws draws, const Matrix& slopes,
                         const Vector& stdDevSlopes, Matrix& gradient) const;

  [[nodiscard]] double workPerPoint() const {
    return basis_.workPerPoint() + 2.0 * static_cast<double>(normalsBySample_.size());
  }

 private:
  std::shared_ptr<const GaussianProcess> model_;
  Basis basis_;
  /// Z twice: a column for each sample, and a column for each anchor.
  Matrix normalsBySample_;
  Matrix normalsByAnchor_;
};

}  // namespace krige
