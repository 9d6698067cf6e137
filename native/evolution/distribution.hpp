#pragma once

#include <vector>

#include "math/random.hpp"
#include "math/types.hpp"

namespace krige {

/// The places of `values`, from the least to the greatest. Equal ones keep their order.
std::vector<Index> risingOrder(const Vector& values);

/// The search distribution N(mean, step² C) of CMA-ES, with negative weights for the worse half of
/// a generation. Hansen (2016), "The CMA evolution strategy: a tutorial", whose letters are used.
class Distribution {
 public:
  Distribution(Vector mean, double step);

  [[nodiscard]] Points sample(Index count, Random& random) const;

  /// Each point's offset from the mean, in standard deviations along the principal axes.
  [[nodiscard]] Points whiten(const PointsView& points) const;

  /// Moves towards those of a generation that have the least `losses`. They need not be its own
  /// samples: a step that is too long to be one is shortened (Hansen 2011, "Injecting external
  /// solutions into CMA-ES"). The step size grows by the factor `mostGrowth` at most.
  void update(const PointsView& generation, const Vector& losses, double mostGrowth);

  [[nodiscard]] const Vector& mean() const { return mean_; }

  /// The standard deviation of each coordinate.
  [[nodiscard]] Vector stdDevs() const { return step_ * covariance_.diagonal().cwiseSqrt(); }

 private:
  void decompose();

  Vector mean_;
  double step_;
  Matrix covariance_;
  /// The eigenvectors of the covariance, and the roots of its eigenvalues, as last computed.
  Matrix axes_;
  Vector lengths_;
  Vector stepPath_;
  Vector covariancePath_;
  Index generations_ = 0;
};

}  // namespace krige
