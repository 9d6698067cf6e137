#include "acquisition/target_gain.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "math/sobol.hpp"

namespace krige {

TargetGain::TargetGain(const SharedModel& model, const Formula& formula, Sampling sampling)
    : paths_(model, sampling.draws()),
      formulas_(sampling.draws(), formula),
      spread_(sampling.tempered ? temperedSpread(*model) : 1.0),
      seed_(sampling.seed) {}

void TargetGain::commit(const PointsView& points, bool feasible) {
  Matrix normals(sizeOf(formulas_), points.rows());
  for (Index i = 0; i < points.rows(); ++i) {
    normals.col(i) = spread_ * sobolNormals(normals.rows(), 1, deriveSeed(seed_, anchors_++));
  }
  Matrix draws = paths_.anchor(points, normals);
  if (const std::optional<Target>& target = formulas_[0].target; feasible && target) {
    target->apply(draws);
    for (Index s = 0; s < draws.rows(); ++s) {
      formulas_[s].best = std::max(formulas_[s].best, draws.row(s).maxCoeff());
    }
  }
}

Vector TargetGain::evaluatePanel(const Matrix& panel, Matrix* gradient) const {
  const Index samples = sizeOf(formulas_);
  SamplePaths::Draws means = paths_.draw(panel, Vector::Zero(samples));
  Matrix meanSlopes(panel.rows(), samples);
  Vector stdDevSlopes(panel.rows());
  Vector values(panel.rows());
  std::vector<MarginalScore> scores(samples);
  for (Index i = 0; i < panel.rows(); ++i) {
    double highest = -kInfinity;
    for (Index s = 0; s < samples; ++s) {
      scores[s] = formulas_[s](means.values(i, s), spread_ * means.stdDev[i]);
      highest = std::max(highest, scores[s].value);
    }
    double total = 0.0;
    double stdDevSlope = 0.0;
    for (Index s = 0; s < samples; ++s) {
      const double share = std::exp(scores[s].value - highest);
      total += share;
      stdDevSlope += share * scores[s].stdDevSlope;
      meanSlopes(i, s) = share * scores[s].meanSlope;
    }
    meanSlopes.row(i) /= total;
    stdDevSlopes[i] = spread_ * stdDevSlope / total;
    values[i] = highest + std::log(total / static_cast<double>(samples));
  }
  if (gradient != nullptr) {
    paths_.addMomentGradient(panel, std::move(means), meanSlopes, stdDevSlopes, *gradient);
  }
  return values;
}

double TargetGain::workPerPoint() const {
  return paths_.workPerPoint() + 1000.0 * static_cast<double>(formulas_.size());
}

}  // namespace krige
