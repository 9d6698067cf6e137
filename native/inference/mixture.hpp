// A mixture q of Student's t densities that follows a cloud of points, and moves that are
// reversible under it. A Metropolis step with any of them accepts by the ratio of target / q.
#pragma once

#include <cstdint>
#include <vector>

#include "math/random.hpp"
#include "math/types.hpp"

namespace krige {

/// The mean of some points, and the principal axes of their covariance.
struct Ellipsoid {
  explicit Ellipsoid(const PointsView& points);

  Eigen::RowVectorXd centre;
  /// One a column.
  Matrix axes;
  /// Along each axis, rising, and above 0.
  Vector deviations;
};

class Mixture {
 public:
  /// Which cuts are kept: those that pay for their parameters, or all.
  enum class Cuts : std::uint8_t { Worthwhile, All };

  Mixture() = default;

  /// Cuts `points` in two again and again. A separate mode gets its own component, and a curved
  /// ridge a string of them.
  Mixture(const PointsView& points, Cuts cuts);

  /// Both together, with `share` of the weight on the second.
  Mixture(Mixture first, const Mixture& second, double share);

  struct Densities {
    /// log q, up to a constant.
    Vector logDensity;
    /// Points × components. Each row sums to 1.
    Matrix memberships;
  };
  [[nodiscard]] Densities at(const Matrix& panel) const;

  /// A draw from q, wherever the chain is.
  [[nodiscard]] Eigen::RowVectorXd jump(Random& random) const;

  /// A Crank–Nicolson step (Cotter et al. 2013) within one of the point's components, given the
  /// scale that makes its t density a normal one. A `stride` of 1 forgets the point.
  [[nodiscard]] Eigen::RowVectorXd step(const Eigen::RowVectorXd& point, const Vector& memberships,
                                        double stride, Random& random) const;

  /// The flops of `at`, for each point.
  [[nodiscard]] double workPerPoint() const {
    return static_cast<double>(weights_.size()) * (2.0 * freedom_ * freedom_ + 60.0);
  }

 private:
  struct Component {
    Eigen::RowVectorXd centre;
    /// (x − centre) · `whitening` is standard, and `colouring` undoes that.
    Matrix whitening;
    Matrix colouring;
    double logVolume;
  };

  [[nodiscard]] static Eigen::RowVectorXd noise(const Component& component, Random& random);

  std::vector<Component> components_;
  Vector weights_;
  /// Degrees of freedom. With few, tails are covered; in many dimensions, too few waste draws.
  double freedom_ = 0.0;
};

}  // namespace krige
