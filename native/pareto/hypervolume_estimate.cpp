// In polar coordinates about the reference point, the hypervolume in M objectives is
// V · E[ℓ(w)^M], where w is a uniform direction in the positive orthant, ℓ(w) = maxᵢ minⱼ pᵢⱼ/wⱼ is
// how far that ray stays in the dominated region, and V is the volume of that orthant of the unit
// ball. Deng and Zhang (2019), IEEE Trans. Evol. Comput. 23. Directions come from scrambled Sobol
// points, and the standard error from independent scrambles.
#include <cmath>
#include <numbers>

#include "math/panel.hpp"
#include "math/parallel.hpp"
#include "math/sobol.hpp"
#include "pareto/hypervolume.hpp"
#include "pareto/sorting.hpp"

namespace krige {
namespace {

constexpr Index kScrambles = 16;
constexpr Index kRaysAtOnce = 1024;

/// ℓ for each row of `inverses`, a panel of 1/w.
Vector rayLengths(const Points& front, const Matrix& inverses) {
  Vector lengths(inverses.rows());
  for (Index row = 0; row < inverses.rows(); row += simd::kLanes) {
    simd::Pack longest = simd::broadcast(0.0);
    for (Index i = 0; i < front.rows(); ++i) {
      simd::Pack reach = simd::broadcast(kInfinity);
      for (Index j = 0; j < front.cols(); ++j) {
        reach = simd::min(reach, front(i, j) * simd::load(&inverses(row, j)));
      }
      longest = simd::max(longest, reach);
    }
    simd::store(&lengths[row], longest);
  }
  return lengths;
}

double meanPower(const Points& front, Index rays, Seed seed) {
  double total = 0.0;
  for (Index first = 0; first < rays; first += kRaysAtOnce) {
    Points inverses = sobolPoints(std::min(kRaysAtOnce, rays - first), front.cols(), seed, first);
    for (auto ray : inverses.rowwise()) {
      ray = ray.unaryExpr([](double u) { return -normalQuantile(0.5 * u); });
      ray = ray.norm() * ray.cwiseInverse();
    }
    for (Index panel = 0; panel < panelCount(inverses.rows()); ++panel) {
      const RowRange rows = panelRange(panel, inverses.rows());
      const Vector lengths =
          rayLengths(front, toPanel(inverses.middleRows(rows.first, rows.count)));
      for (Index i = 0; i < rows.count; ++i) {
        total += std::pow(lengths[i], static_cast<double>(front.cols()));
      }
    }
  }
  return total / static_cast<double>(rays);
}

}  // namespace

Estimate estimateHypervolume(const PointsView& values, const Vector& reference, Index samples,
                             Seed seed) {
  Points front = frontAbove(values, reference);
  if (front.rows() == 0) {
    return {};
  }
  // Rays sample a long thin region badly, so each objective is scaled to reach 1.
  const Eigen::RowVectorXd extent = front.colwise().maxCoeff();
  front.array().rowwise() /= extent.array();

  Vector means(kScrambles);
  parallelFor(kScrambles, kInfinity, [&](Index scramble) {
    means[scramble] =
        meanPower(front, (samples + kScrambles - 1) / kScrambles, deriveSeed(seed, scramble));
  });
  const double half = 0.5 * static_cast<double>(front.cols());
  const double scale =
      extent.prod() * std::pow(0.25 * std::numbers::pi, half) / std::tgamma(half + 1.0);
  const double spread = (means.array() - means.mean()).square().sum() / (kScrambles - 1);
  return {.value = scale * means.mean(), .standardError = scale * std::sqrt(spread / kScrambles)};
}

}  // namespace krige
