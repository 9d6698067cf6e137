#include "acquisition/augmented_bound.hpp"

#include <cmath>
#include <vector>

#include "acquisition/marginal.hpp"

namespace krige {

void AugmentedBound::commit(const PointsView& points, bool /*feasible*/) {
  believe(models_[0], points);
}

Vector AugmentedBound::evaluatePanel(const Matrix& panel, Matrix* gradient) const {
  struct Bound {
    Vector values;
    Matrix gradient;
  };
  const auto boundOf = [&](const GaussianProcess& model, double reach) {
    Bound bound{.values = {}, .gradient = Matrix::Zero(panel.rows(), panel.cols())};
    const auto score = [reach](double mean, double stdDev) {
      return MarginalScore{.value = mean + reach * stdDev, .meanSlope = 1.0, .stdDevSlope = reach};
    };
    bound.values =
        scoreMarginals(model, panel, score, gradient != nullptr ? &bound.gradient : nullptr);
    return bound;
  };
  const Bound upper = boundOf(*models_[0], std::sqrt(beta_));
  std::vector<Bound> means;
  means.reserve(models_.size());
  for (const SharedModel& model : models_) {
    means.push_back(boundOf(*model, 0.0));
  }
  Vector values(panel.rows());
  for (Index i = 0; i < panel.rows(); ++i) {
    Index source = 0;
    (cost_.levels.array() - panel(i, cost_.column)).abs().minCoeff(&source);
    const Bound& own = means[source + 1];
    const double gap = means[0].values[i] - own.values[i];
    const double divisor = cost_.costs[source] * (1.0 + std::abs(gap));
    values[i] = (upper.values[i] - best_) / divisor;
    if (gradient != nullptr) {
      const double pull = values[i] * std::copysign(cost_.costs[source], gap);
      gradient->row(i) +=
          (upper.gradient.row(i) - pull * (means[0].gradient.row(i) - own.gradient.row(i))) /
          divisor;
    }
  }
  return values;
}

}  // namespace krige
