#include "acquisition/max_value_entropy.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "acquisition/marginal.hpp"
#include "acquisition/measurement.hpp"
#include "gp/prediction.hpp"
#include "gp/view.hpp"

namespace krige {
namespace {

constexpr Index kMaxima = 5;

/// Evenly spaced quantiles of the greatest of the model's values at `support`, taken as independent
/// (Wang and Jegelka 2017).
Vector maximaOf(const GaussianProcess& model, const Points& support) {
  constexpr int kBisections = 24;
  constexpr double kReach = 6.0;
  const Marginals marginals = predictMarginals(model, support, false);
  const Vector stdDevs = marginals.variance.unaryExpr(&flooredStdDev);
  const Vector reaches = marginals.mean + kReach * stdDevs;
  return Vector::NullaryExpr(kMaxima, [&](Index k) {
    const double wanted = std::log((static_cast<double>(k) + 0.5) / kMaxima);
    double low = marginals.mean.maxCoeff();
    double high = reaches.maxCoeff();
    for (int round = 0; round < kBisections; ++round) {
      const double middle = 0.5 * (low + high);
      double logChance = 0.0;
      for (Index i = 0; i < stdDevs.size() && logChance >= wanted; ++i) {
        logChance += reaches[i] > middle
                         ? logNormalDistribution((middle - marginals.mean[i]) / stdDevs[i]).value
                         : 0.0;
      }
      (logChance < wanted ? low : high) = middle;
    }
    return high;
  });
}

/// In logarithms throughout, since far from the maximum the information underflows.
BearingScore logInformation(const Bearing& bearing, const Vector& maxima) {
  const double relevance = std::clamp(bearing.relevance, 1e-200, 1.0 - 1e-9);
  // For each maximum: γ, the log of the information, and its derivatives in γ and in log ρ².
  Eigen::Array<double, kMaxima, 4> terms;
  for (Index k = 0; k < kMaxima; ++k) {
    const double gamma = (maxima[k] - bearing.mean) / bearing.stdDev;
    const auto [logChance, ratio] = logNormalDistribution(gamma);
    const auto [logExcess, excessSlope] = logExpectedExcess(gamma);
    // r (γ + r) = φ (φ + γ Φ) / Φ².
    const double logShare =
        std::log(relevance) +
        std::min(0.0, -0.5 * gamma * gamma - kLogSqrtTwoPi + logExcess - 2.0 * logChance);
    const double share = std::exp(logShare);
    const double growth = share > 1e-12 ? -std::log1p(-share) / share : 1.0;
    const double elasticity = 1.0 / ((1.0 - share) * growth);
    terms.row(k) << gamma, logShare + std::log(0.5 * growth),
        elasticity * (excessSlope - gamma - 2.0 * ratio), elasticity;
  }
  const double peak = terms.col(1).maxCoeff();
  const Eigen::Array<double, kMaxima, 1> weights = (terms.col(1) - peak).exp();
  const double total = weights.sum();
  return {.value = peak + std::log(total / kMaxima),
          .slopes = {
              .mean = -(weights * terms.col(2)).sum() / (total * bearing.stdDev),
              .stdDev = -(weights * terms.col(2) * terms.col(0)).sum() / (total * bearing.stdDev),
              .relevance = (weights * terms.col(3)).sum() / (total * relevance)}};
}

}  // namespace

MaxValueEntropy::MaxValueEntropy(SharedModel model, Points support)
    : model_(std::move(model)),
      support_(std::move(support)),
      maxima_(maximaOf(*model_, support_)) {}

void MaxValueEntropy::commit(const PointsView& points, bool /*feasible*/) {
  believe(model_, asMeasured(Points(points)));
  support_ = stacked(support_, points);
  maxima_ = maximaOf(*model_, support_);
}

Vector MaxValueEntropy::evaluatePanel(const Matrix& panel, Matrix* gradient) const {
  return scoreBearings(
      *model_, panel, [this](const Bearing& bearing) { return logInformation(bearing, maxima_); },
      gradient);
}

}  // namespace krige
