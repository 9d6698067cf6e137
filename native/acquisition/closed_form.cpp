#include "acquisition/closed_form.hpp"

#include <algorithm>
#include <cmath>

#include "math/normal.hpp"

namespace krige {

MarginalScore Formula::operator()(double mean, double stdDev) const {
  const double z = (mean - best) / stdDev;
  switch (kind) {
    case Kind::LogImprovement: {
      const auto [value, slope] = logExpectedExcess(z);
      return {.value = std::log(stdDev) + value,
              .meanSlope = slope / stdDev,
              .stdDevSlope = (1.0 - z * slope) / stdDev};
    }
    case Kind::LogProbability: {
      const auto [value, slope] = logNormalDistribution(z);
      return {.value = value, .meanSlope = slope / stdDev, .stdDevSlope = -z * slope / stdDev};
    }
    case Kind::UpperBound:
      return {.value = mean + std::sqrt(beta) * stdDev,
              .meanSlope = 1.0,
              .stdDevSlope = std::sqrt(beta)};
    default:
      return {.value = 2.0 * std::log(stdDev), .meanSlope = 0.0, .stdDevSlope = 2.0 / stdDev};
  }
}

void ClosedForm::commit(const PointsView& points, bool feasible) {
  for (SharedModel& model : models_) {
    const double highest = believe(model, points).maxCoeff();
    formula_.best = feasible ? std::max(formula_.best, highest) : formula_.best;
  }
}

Vector ClosedForm::evaluatePanel(const Matrix& panel, Matrix* gradient) const {
  Vector total = Vector::Zero(panel.rows());
  for (const SharedModel& model : models_) {
    total += scoreMarginals(*model, panel, formula_, gradient);
  }
  return total;
}

}  // namespace krige
