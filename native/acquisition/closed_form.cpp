#include "acquisition/closed_form.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "math/normal.hpp"

namespace krige {

namespace {

// Below, z = (mean − best)/stdDev.

/// log E[(f − best)₊] = log stdDev + log(φ(z) + z Φ(z)). It keeps a useful slope long after EI
/// itself has underflowed. Ament et al. (2023), "Unexpected improvements to expected improvement".
MarginalScore logImprovement(const Formula& formula, double mean, double stdDev) {
  const double z = (mean - formula.best) / stdDev;
  const auto [value, slope] = logExpectedExcess(z);
  return {.value = std::log(stdDev) + value,
          .meanSlope = slope / stdDev,
          .stdDevSlope = (1.0 - z * slope) / stdDev};
}

/// log P(f > best) = log Φ(z).
MarginalScore logProbability(const Formula& formula, double mean, double stdDev) {
  const double z = (mean - formula.best) / stdDev;
  const auto [value, slope] = logNormalDistribution(z);
  return {.value = value, .meanSlope = slope / stdDev, .stdDevSlope = -z * slope / stdDev};
}

/// mean + √beta · stdDev. With beta = 0 it is the mean alone.
MarginalScore upperBound(const Formula& formula, double mean, double stdDev) {
  const double reach = std::sqrt(formula.beta);
  return {.value = mean + reach * stdDev, .meanSlope = 1.0, .stdDevSlope = reach};
}

MarginalScore logVariance(const Formula& /*formula*/, double /*mean*/, double stdDev) {
  return {.value = 2.0 * std::log(stdDev), .meanSlope = 0.0, .stdDevSlope = 2.0 / stdDev};
}

MarginalScore logApproach(const Formula& formula, const Target& target, double mean,
                          double stdDev) {
  return logExpectedApproach(target.beating(formula.best), mean, stdDev);
}

MarginalScore logChanceOfNearer(const Formula& formula, const Target& target, double mean,
                                double stdDev) {
  return logChanceWithin(target.beating(formula.best), mean, stdDev);
}

MarginalScore boundOfNearness(const Formula& formula, const Target& target, double mean,
                              double stdDev) {
  return nearness(target, std::sqrt(formula.beta), mean, stdDev);
}

MarginalScore logVarianceAnyway(const Formula& formula, const Target& /*target*/, double mean,
                                double stdDev) {
  return logVariance(formula, mean, stdDev);
}

constexpr auto kFormulas = std::to_array<Formula::Kind>({
    {"logImprovement", true, logImprovement, logApproach},
    {"logProbability", true, logProbability, logChanceOfNearer},
    {"upperBound", false, upperBound, boundOfNearness},
    {"logVariance", true, logVariance, logVarianceAnyway},
});

}  // namespace

double readBeta(const Settings& settings) {
  const double beta = settings.number("beta");
  if (beta < 0.0) {
    settings.fail("beta", "0 or more");
  }
  return beta;
}

Formula readFormula(const Settings& settings) {
  return {.kind = &settings.rowOf("kind", kFormulas),
          .best = settings.number("best"),
          .beta = readBeta(settings),
          .target = readTarget(settings)};
}

void ClosedForm::commit(const PointsView& points, bool feasible) {
  for (SharedModel& model : models_) {
    const double highest = believe(model, points).maxCoeff();
    formula_.best = feasible && !formula_.target ? std::max(formula_.best, highest) : formula_.best;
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
