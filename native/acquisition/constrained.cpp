#include "acquisition/constrained.hpp"

#include <cmath>
#include <utility>

#include "math/normal.hpp"

namespace krige {

MarginalScore Requirement::operator()(double mean, double stdDev) const {
  const double spread = isClassifier ? std::hypot(1.0, stdDev) : stdDev;
  // The chance is Φ(near) − Φ(far), mirrored if need be so that it is a difference of lower tails.
  const bool mirrored = mean - lower < upper - mean;
  const double near = (mirrored ? mean - lower : upper - mean) / spread;
  const double far = (mirrored ? mean - upper : lower - mean) / spread;
  const ValueAndSlope inside = logNormalDistribution(near);
  double value = inside.value;
  double shift = inside.slope;
  double stretch = near * inside.slope;
  if (std::isfinite(far)) {
    const ValueAndSlope beyond = logNormalDistribution(far);
    const double kept = std::max(-std::expm1(beyond.value - inside.value), 1e-12);
    value += std::log(kept);
    shift = (shift - (1.0 - kept) * beyond.slope) / kept;
    stretch = (stretch - (1.0 - kept) * far * beyond.slope) / kept;
  }
  if (value > std::log(enough)) {
    return {.value = 0.0, .meanSlope = 0.0, .stdDevSlope = 0.0};
  }
  return {.value = power * (value - std::log(enough)),
          .meanSlope = power * (mirrored ? shift : -shift) / spread,
          .stdDevSlope = -power * stretch * stdDev / (spread * spread)};
}

Requirement readRequirement(const Settings& settings) {
  Requirement requirement{.model = nullptr,
                          .lower = settings.has("lower") ? settings.number("lower") : -kInfinity,
                          .upper = settings.has("upper") ? settings.number("upper") : kInfinity,
                          .isClassifier = settings.flag("isClassifier"),
                          .enough = settings.positive("enough"),
                          .power = settings.positive("power")};
  if (requirement.lower > requirement.upper || (!settings.has("lower") && !settings.has("upper"))) {
    settings.fail("lower", "at most upper, and one of them given");
  }
  return requirement;
}

void Constrained::commit(const PointsView& points, bool feasible) {
  std::vector<bool> meets(points.rows(), feasible);
  for (Requirement& requirement : requirements_) {
    if (!requirement.isClassifier) {
      const Vector means = believe(requirement.model, points);
      for (Index i = 0; i < means.size(); ++i) {
        meets[i] = meets[i] && requirement.lower <= means[i] && means[i] <= requirement.upper;
      }
    }
  }
  for (const bool kind : {true, false}) {
    std::vector<Index> rows;
    for (Index i = 0; i < points.rows(); ++i) {
      if (meets[i] == kind) {
        rows.push_back(i);
      }
    }
    if (!rows.empty()) {
      inner_->commit(Points(points(rows, Eigen::all)), kind);
    }
  }
}

Vector Constrained::evaluatePanel(const Matrix& panel, Matrix* gradient) const {
  Vector values = inner_->evaluatePanel(panel, gradient);
  for (Index i = 0; !inner_->isLogarithm() && i < values.size(); ++i) {
    // The log of (t + √(t² + 4))/2, a smooth positive part, for t in tenths of the outputs' spread.
    const double half = 5.0 * (values[i] - floor_);
    values[i] = std::asinh(half);
    if (gradient != nullptr) {
      gradient->row(i) *= 5.0 / std::hypot(1.0, half);
    }
  }
  for (const Requirement& requirement : requirements_) {
    values += scoreMarginals(*requirement.model, panel, requirement, gradient);
  }
  return values;
}

}  // namespace krige
