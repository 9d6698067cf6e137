#include <cmath>
#include <set>
#include <utility>

#include "check.hpp"
#include "math/normal.hpp"
#include "math/sobol.hpp"

namespace krige::test {
namespace {

void quantileInvertsDistribution() {
  for (int step = -370; step <= 20; ++step) {
    const double z = 0.1 * step;
    checkClose(normalQuantile(normalDistribution(z)), z, 1e-14 * (1.0 + std::abs(z)), "quantile");
  }
}

/// ∫ₜ₌₀^∞ t φ(t − z) dt = φ(z) ∫ t exp(z t − t²/2) dt, by Simpson's rule.
void excessMatchesQuadrature() {
  for (const double z : {3.0, 0.0, -1.0, -3.999, -4.001, -6.0, -15.0, -40.0, -1e3}) {
    constexpr int kSteps = 40'000;
    const double width = (z > -3.0 ? 14.0 : -40.0 / z) / kSteps;
    double total = 0.0;
    for (int i = 1; i < kSteps; ++i) {
      const double t = i * width;
      total += (i % 2 == 1 ? 4.0 : 2.0) * t * std::exp(z * t - 0.5 * t * t);
    }
    const double expected = std::log(total * width / 3.0) - 0.5 * z * z - kLogSqrtTwoPi;
    const auto [value, slope] = logExpectedExcess(z);
    checkClose(value, expected, 1e-12 * (1.0 + std::abs(expected)), "log excess");
    const double rise = logExpectedExcess(z + 1e-5).value - logExpectedExcess(z - 1e-5).value;
    checkClose(slope, rise / 2e-5, 1e-7 * slope, "its slope");
  }
}

Index cellsFilled(const Points& points, Index a, Index b, int across, int up) {
  std::set<std::pair<int, int>> cells;
  for (Index i = 0; i < points.rows(); ++i) {
    cells.emplace(static_cast<int>(points(i, a) * across), static_cast<int>(points(i, b) * up));
  }
  return sizeOf(cells);
}

void sobolIsBalanced() {
  const Points points = sobolPoints(256, 300, 9, 512);
  for (Index column = 0; column < points.cols(); ++column) {
    check(cellsFilled(points, column, column, 256, 1) == 256, "every input is stratified");
  }
  for (int across = 1; across <= 256; across *= 2) {
    check(cellsFilled(points, 0, 1, across, 256 / across) == 256, "the first two form a net");
  }
  check(sobolPoints(3, 300, 9, 600) == points.middleRows(88, 3), "the sequence can be resumed");
}

/// Independent points would leave an error of about 0.01 here.
void sobolIntegratesWell() {
  double squares = 0.0;
  for (Seed seed = 0; seed < 20; ++seed) {
    const Points points = sobolPoints(4096, 20, seed);
    squares += std::pow((0.75 + 0.5 * points.array()).rowwise().prod().mean() - 1.0, 2);
  }
  checkClose(std::sqrt(squares / 20), 0.0, 0.002, "root mean square error");
}

void streamsAreNormalAndApart() {
  const Points first = independentNormals(40'000, 1, deriveSeed(1, 0));
  const Points second = independentNormals(40'000, 1, deriveSeed(1, 1));
  checkClose(first.mean(), 0.0, 0.02, "mean");
  checkClose(first.array().square().mean(), 1.0, 0.03, "variance");
  checkClose(first.cwiseProduct(second).mean(), 0.0, 0.02, "correlation");
}

}  // namespace

std::vector<Case> samplingCases() {
  return {{"the quantile inverts the distribution", quantileInvertsDistribution},
          {"the expected excess matches quadrature", excessMatchesQuadrature},
          {"Sobol points are balanced", sobolIsBalanced},
          {"Sobol points integrate well", sobolIntegratesWell},
          {"random streams are normal and independent", streamsAreNormalAndApart}};
}

}  // namespace krige::test
