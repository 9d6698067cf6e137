#include "acquisition/target.hpp"

#include <algorithm>
#include <cmath>

#include "math/normal.hpp"

namespace krige {
namespace {

/// A function of a = |mean − centre|/stdDev and w = radius/stdDev, with its derivatives in both.
struct WindowScore {
  double value;
  double distanceSlope;
  double radiusSlope;
};

/// Below this w (1 + a), differences across a window cancel, and two terms of a series are exact.
constexpr double kNarrowWindow = 0.01;

/// Rounding can leave nothing of a difference far out in a tail.
constexpr double kLeastShareKept = 1e-12;

/// log(w^power φ(a) (1 + w² (a² − 1)/divisor)).
WindowScore narrowWindow(double a, double w, double power, double divisor) {
  const double factor = divisor + w * w * (a * a - 1.0);
  return {.value = power * std::log(w) - 0.5 * a * a - kLogSqrtTwoPi + std::log(factor / divisor),
          .distanceSlope = 2.0 * a * w * w / factor - a,
          .radiusSlope = power / w + 2.0 * w * (a * a - 1.0) / factor};
}

/// log(h(w − a) − 2 h(−a) + h(−w − a)), with h(z) = φ(z) + z Φ(z).
WindowScore approachOfWindow(double a, double w) {
  if (w * (1.0 + a) < kNarrowWindow) {
    return narrowWindow(a, w, 2.0, 12.0);
  }
  const ValueAndSlope near = logExpectedExcess(w - a);
  const ValueAndSlope middle = logExpectedExcess(-a);
  const ValueAndSlope far = logExpectedExcess(-w - a);
  const double ofMiddle = 2.0 * std::exp(middle.value - near.value);
  const double ofFar = std::exp(far.value - near.value);
  const double kept = std::max(1.0 - ofMiddle + ofFar, kLeastShareKept);
  return {.value = near.value + std::log(kept),
          .distanceSlope = (ofMiddle * middle.slope - near.slope - ofFar * far.slope) / kept,
          .radiusSlope = (near.slope - ofFar * far.slope) / kept};
}

/// log(Φ(w − a) − Φ(−w − a)).
WindowScore chanceOfWindow(double a, double w) {
  if (w * (1.0 + a) < kNarrowWindow) {
    WindowScore score = narrowWindow(a, w, 1.0, 6.0);
    score.value += std::log(2.0);
    return score;
  }
  const ValueAndSlope near = logNormalDistribution(w - a);
  const ValueAndSlope far = logNormalDistribution(-w - a);
  const double ofFar = std::exp(far.value - near.value);
  const double kept = std::max(1.0 - ofFar, kLeastShareKept);
  return {.value = near.value + std::log(kept),
          .distanceSlope = (ofFar * far.slope - near.slope) / kept,
          .radiusSlope = (near.slope + ofFar * far.slope) / kept};
}

MarginalScore scoreWindow(WindowScore (*function)(double, double), Window window, double mean,
                          double stdDev) {
  const double a = std::abs(mean - window.centre) / stdDev;
  const double w = window.radius / stdDev;
  const auto [value, distanceSlope, radiusSlope] = function(a, w);
  return {.value = value,
          .meanSlope = (mean < window.centre ? -distanceSlope : distanceSlope) / stdDev,
          .stdDevSlope = -(a * distanceSlope + w * radiusSlope) / stdDev};
}

}  // namespace

Matrix Target::apply(Matrix& values) const {
  Matrix slopes =
      unwarp.rate != 0.0 ? unwarp.apply(values) : Matrix::Ones(values.rows(), values.cols());
  for (Index k = 0; k < values.size(); ++k) {
    const double value = values(k);
    slopes(k) *= static_cast<double>(value < lower) - static_cast<double>(value > upper);
    values(k) = std::min({0.0, value - lower, upper - value});
  }
  return slopes;
}

Window Target::beating(double worth) const {
  constexpr double kLeastRadius = 1e-9;
  const double from = unwarp.inverse(lower + std::min(worth, 0.0));
  const double to = unwarp.inverse(upper - std::min(worth, 0.0));
  return {.centre = 0.5 * (from + to), .radius = std::max(0.5 * (to - from), kLeastRadius)};
}

std::optional<Target> readTarget(const Settings& settings) {
  if (!settings.has("target")) {
    return std::nullopt;
  }
  Target target;
  settings.within("target", [&](const Settings& own) {
    target = {.lower = own.number("lower"),
              .upper = own.number("upper"),
              .unwarp = {.pivot = own.number("pivot"), .rate = own.number("rate")}};
    if (target.lower > target.upper) {
      own.fail("lower", "at most upper");
    }
  });
  return target;
}

MarginalScore logExpectedApproach(Window window, double mean, double stdDev) {
  MarginalScore score = scoreWindow(approachOfWindow, window, mean, stdDev);
  score.value += std::log(stdDev);
  score.stdDevSlope += 1.0 / stdDev;
  return score;
}

MarginalScore logChanceWithin(Window window, double mean, double stdDev) {
  return scoreWindow(chanceOfWindow, window, mean, stdDev);
}

MarginalScore nearness(const Target& target, double reach, double mean, double stdDev) {
  Matrix value = Matrix::Constant(1, 1, mean);
  const double stretch = target.unwarp.rate != 0.0 ? target.unwarp.apply(value)(0) : 1.0;
  const double bend = stretch > 1.0 ? target.unwarp.rate : 0.0;
  const double middle = 0.5 * (target.lower + target.upper);
  const double bonus =
      reach * (1.0 + std::max(0.0, target.unwarp.rate * (middle - target.unwarp.pivot)));
  const double miss = value(0) - middle;
  const double spread = stretch * stdDev;
  const double distance = std::hypot(miss, spread);
  return {.value = bonus * stdDev - distance,
          .meanSlope = -(miss * stretch + bend * spread * spread) / distance,
          .stdDevSlope = bonus - spread * stretch / distance};
}

}  // namespace krige
