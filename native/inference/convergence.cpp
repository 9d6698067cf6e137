#include "inference/convergence.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <complex>
#include <numbers>
#include <utility>
#include <vector>

#include "math/normal.hpp"
#include "math/parallel.hpp"

namespace krige {
namespace {

using Signal = std::vector<std::complex<double>>;

/// Cooley and Tukey's transform, in place, of a power of two of values.
void fourierTransform(Signal& values) {
  const std::size_t size = values.size();
  for (std::size_t i = 1, reversed = 0; i < size; ++i) {
    std::size_t bit = size / 2;
    for (; (reversed & bit) != 0; bit /= 2) {
      reversed ^= bit;
    }
    reversed ^= bit;
    if (i < reversed) {
      std::swap(values[i], values[reversed]);
    }
  }
  Signal roots(size / 2);
  for (std::size_t k = 0; k < roots.size(); ++k) {
    roots[k] = std::polar(
        1.0, -2.0 * std::numbers::pi * static_cast<double>(k) / static_cast<double>(size));
  }
  for (std::size_t half = 1; half < size; half *= 2) {
    for (std::size_t first = 0; first < size; first += 2 * half) {
      for (std::size_t k = 0; k < half; ++k) {
        const std::complex<double> turned = values[first + half + k] * roots[k * (size / 2 / half)];
        values[first + half + k] = values[first + k] - turned;
        values[first + k] += turned;
      }
    }
  }
}

/// At each lag, averaged over the chains.
Vector autocovarianceOf(const Points& chains) {
  const Index length = chains.cols();
  const std::size_t size = std::bit_ceil(static_cast<std::size_t>(2 * length));
  Signal power(size);
  for (Index chain = 0; chain < chains.rows(); ++chain) {
    throwIfCancelled();
    const double mean = chains.row(chain).mean();
    Signal values(size);
    for (Index i = 0; i < length; ++i) {
      values[i] = chains(chain, i) - mean;
    }
    fourierTransform(values);
    for (std::size_t k = 0; k < size; ++k) {
      power[k] += std::norm(values[k]);
    }
  }
  // A power spectrum is real and even, so its inverse transform is its transform, scaled.
  fourierTransform(power);
  const double scale = static_cast<double>(size) * static_cast<double>(chains.size());
  return Vector::NullaryExpr(length, [&](Index lag) { return power[lag].real() / scale; });
}

struct Ranked {
  /// The normal quantile of each value's rank. Ties share the mean of theirs.
  Points scores;
  double median;
};

Ranked rankNormalised(const Points& values) {
  const Index count = values.size();
  std::vector<std::pair<double, Index>> sorted(count);
  for (Index i = 0; i < count; ++i) {
    sorted[i] = {values(i), i};
  }
  std::ranges::sort(sorted);
  Points scores(values.rows(), values.cols());
  for (Index first = 0, end = 0; first < count; first = end) {
    while (end < count && sorted[end].first == sorted[first].first) {
      ++end;
    }
    const double rank = 0.5 * static_cast<double>(first + end + 1);
    const double score = normalQuantile((rank - 0.375) / (static_cast<double>(count) + 0.25));
    for (Index k = first; k < end; ++k) {
      scores(sorted[k].second) = score;
    }
  }
  return {.scores = std::move(scores),
          .median = 0.5 * sorted[(count - 1) / 2].first + 0.5 * sorted[count / 2].first};
}

struct Variances {
  /// W and var⁺ of the paper.
  double within;
  double pooled;

  explicit Variances(const Points& chains) {
    const auto length = static_cast<double>(chains.cols());
    const auto count = static_cast<double>(chains.rows());
    const Vector means = chains.rowwise().mean();
    within = (chains.colwise() - means).squaredNorm() / (count * (length - 1.0));
    pooled = within * (length - 1.0) / length +
             (means.array() - means.mean()).square().sum() / (count - 1.0);
  }
};

double rHatOf(const Points& chains) {
  const Variances variances(chains);
  return chains.minCoeff() == chains.maxCoeff() ? 1.0
                                                : std::sqrt(variances.pooled / variances.within);
}

/// Sums pairs of autocorrelations while they are positive, and makes them fall (Geyer 1992).
double autocorrelationTime(const Points& chains) {
  const Variances variances(chains);
  Vector correlations =
      1.0 - (variances.within - autocovarianceOf(chains).array()) / variances.pooled;
  correlations[0] = 1.0;
  double time = -1.0;
  double pair = kInfinity;
  Index lag = 0;
  for (; lag + 4 < correlations.size() && correlations[lag] + correlations[lag + 1] > 0.0;
       lag += 2) {
    pair = std::min(pair, correlations[lag] + correlations[lag + 1]);
    time += 2.0 * pair;
  }
  return time + std::max(0.0, correlations[lag]);
}

}  // namespace

Convergence convergenceOf(const Points& draws) {
  const Index half = draws.cols() / 2;
  const Points halves = stacked(draws.leftCols(half), draws.rightCols(half));
  const auto count = static_cast<double>(halves.size());
  if (halves.minCoeff() == halves.maxCoeff()) {
    return {.rHat = 1.0, .effectiveDraws = count};
  }
  const auto [scores, median] = rankNormalised(halves);
  const Points folded = rankNormalised((halves.array() - median).abs().matrix()).scores;
  return {.rHat = std::max(rHatOf(scores), rHatOf(folded)),
          .effectiveDraws = count / std::max(1.0, autocorrelationTime(scores))};
}

}  // namespace krige
