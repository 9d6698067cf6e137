// Along a ray from the reference point through x, the box of point pᵢ reaches ℓᵢ = minⱼ pᵢⱼ/xⱼ
// times as far as x, and in M objectives it has a volume in that direction proportional to ℓᵢ^M
// (Deng and Zhang 2019). Drawing a box by its volume Vᵢ and x uniformly in it (Karp and Luby 1983)
// gives the direction a density proportional to Σ ℓᵢ^M. So the hypervolume is ΣVᵢ · E[max ℓᵢ^M / Σ
// ℓᵢ^M], whose integrand is continuous and within [1/n, 1] whatever the front's shape. Draws come
// from scrambled Sobol points, and the standard error from independent scrambles.
#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "math/panel.hpp"
#include "math/parallel.hpp"
#include "math/sobol.hpp"
#include "pareto/hypervolume.hpp"
#include "pareto/sorting.hpp"

namespace krige {
namespace {

constexpr Index kScrambles = 8;
constexpr Index kRaysAtOnce = 1024;

/// A whole panel's registers, which go through each loop together so that their work overlaps.
using Packs = std::array<simd::Pack, kPanelRows / simd::kLanes>;

template <class Body>
EIGEN_ALWAYS_INLINE void forEachPack(Body body) {
  KRIGE_UNROLL
  for (Index p = 0; p < kPanelRows / simd::kLanes; ++p) {
    body(p);
  }
}

/// The integrand for each row of `inverses`, a full panel of 1/x.
Vector largestShares(const Points& front, const MatrixView& inverses) {
  Packs largest{};
  Packs total{};
  for (Index i = 0; i < front.rows(); ++i) {
    Packs reach{};
    Packs volume{};
    forEachPack([&](Index p) {
      reach[p] = front(i, 0) * simd::load(&inverses.coeffRef(p * simd::kLanes, 0));
      volume[p] = simd::broadcast(1.0);
    });
    for (Index j = 1; j < front.cols(); ++j) {
      forEachPack([&](Index p) {
        reach[p] =
            simd::min(reach[p], front(i, j) * simd::load(&inverses.coeffRef(p * simd::kLanes, j)));
      });
    }
    for (Index exponent = front.cols(); exponent > 0; exponent /= 2) {
      forEachPack([&](Index p) {
        volume[p] = exponent % 2 == 1 ? volume[p] * reach[p] : volume[p];
        reach[p] = reach[p] * reach[p];
      });
    }
    forEachPack([&](Index p) {
      largest[p] = simd::max(largest[p], volume[p]);
      total[p] = total[p] + volume[p];
    });
  }
  Vector shares(kPanelRows);
  forEachPack([&](Index p) { simd::store(&shares[p * simd::kLanes], largest[p] / total[p]); });
  return shares;
}

/// `ends` is the running sum of the boxes' volumes.
double meanShare(const Points& front, const Vector& ends, Index rays, Seed seed) {
  const Index width = front.cols();
  // Even steps from a random offset give each box its share of the rays, as one run of Sobol
  // points.
  const double step = ends[ends.size() - 1] / static_cast<double>(rays);
  const double offset = Random(seed).uniform();
  Index box = 0;
  double total = 0.0;
  for (Index first = 0; first < rays; first += kRaysAtOnce) {
    const Points draws = sobolPoints(std::min(kRaysAtOnce, rays - first), width, seed, first);
    Matrix inverses = Matrix::Ones(kPanelRows * panelCount(draws.rows()), width);
    for (Index i = 0; i < draws.rows(); ++i) {
      while (box + 1 < ends.size() &&
             ends[box] < (static_cast<double>(first + i) + offset) * step) {
        ++box;
      }
      inverses.row(i) = draws.row(i).cwiseProduct(front.row(box));
    }
    inverses = inverses.cwiseInverse();
    for (Index panel = 0; panel < panelCount(draws.rows()); ++panel) {
      const RowRange rows = panelRange(panel, draws.rows());
      total +=
          largestShares(front, inverses.middleRows(rows.first, kPanelRows)).head(rows.count).sum();
    }
  }
  return total / static_cast<double>(rays);
}

}  // namespace

Estimate estimateHypervolume(const PointsView& values, const Vector& reference, Index samples,
                             Seed seed) {
  const Points gains = gainsAbove(values, reference);
  Points front = gains(frontRows(gains), Eigen::all);
  if (front.rows() == 0) {
    return {};
  }
  // Measured against the largest box, no volume that matters overflows or underflows.
  Index largest = 0;
  front.array().log().rowwise().sum().maxCoeff(&largest);
  const Eigen::RowVectorXd unit = front.row(largest);
  front.array().rowwise() /= unit.array();
  Vector ends = front.array().log().rowwise().sum().exp();
  std::partial_sum(ends.begin(), ends.end(), ends.begin());

  Vector means(kScrambles);
  parallelFor(kScrambles, kInfinity, [&](Index scramble) {
    means[scramble] =
        meanShare(front, ends, (samples + kScrambles - 1) / kScrambles, deriveSeed(seed, scramble));
  });
  const double scale = unit.prod() * ends[ends.size() - 1];
  const double spread = (means.array() - means.mean()).square().sum() / (kScrambles - 1);
  return {.value = scale * means.mean(), .standardError = scale * std::sqrt(spread / kScrambles)};
}

}  // namespace krige
