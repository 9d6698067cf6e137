#include "evolution/local_model.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace krige {
namespace {

struct Range {
  double initial;
  double least;
  double most;
  /// Of a typical change.
  double step;
};

/// In the order of `Hyperparameter`.
constexpr std::array<Range, LocalModel::Count> kRanges{{
    {.initial = -2.0, .least = -18.0, .most = 7.0, .step = 1.5},
    {.initial = 0.5, .least = -2.0, .most = 2.5, .step = 0.4},
    {.initial = -6.0, .least = -22.0, .most = 7.0, .step = 3.0},
    {.initial = 0.0, .least = -10.0, .most = 4.0, .step = 1.5},
    {.initial = 0.5, .least = 0.0, .most = 1.5, .step = 0.3},
    {.initial = 0.7, .least = 0.0, .most = 1.2, .step = 0.3},
}};

/// The Box–Cox transformations of u + shift that are tried, where u is 0 at the least loss and 1 at
/// the median. A square makes a cone a bowl, and a logarithm tames a wall.
struct Transformation {
  int doubledPower;
  double shift;
};
constexpr std::array<Transformation, 7> kTransformations{
    {{2, 1.0}, {4, 1.0}, {4, 0.2}, {1, 0.2}, {0, 1.0}, {0, 0.1}, {-2, 1.0}}};

/// The prior variances of the constant and of the round bowl, beside 1 for each slope.
constexpr double kLevelVariance = 4.0;
constexpr double kBowlVariance = 0.3;

/// The likelihood has a peak where the rough part explains everything, which small changes never
/// leave. So this share of them start afresh, from a quadratic with some noise.
constexpr double kJumpChance = 0.1;

/// Losses are cut off at this many times the median's excess, so that no square overflows.
constexpr double kHighest = 1e12;

}  // namespace

LocalModel::Hyperparameters LocalModel::initialHyperparameters() {
  Hyperparameters initial{};
  std::ranges::transform(kRanges, initial.begin(), &Range::initial);
  return initial;
}

std::optional<LocalModel> LocalModel::fit(const Distribution& frame, const PointsView& points,
                                          const Vector& losses, Index most,
                                          const Hyperparameters& start, Random& random) {
  const Points whitened = frame.whiten(points);
  const Vector distances = whitened.rowwise().norm();
  std::vector<Index> nearest = risingOrder(distances);
  nearest.resize(std::min(most, points.rows()));
  Vector excess = losses(nearest);
  excess.array() -= excess.minCoeff();
  const std::vector<Index> order = risingOrder(excess);
  const double median = excess[order[order.size() / 2]];
  const double unit = median > 0.0 ? median : excess.maxCoeff();
  if (unit <= 0.0 || !std::isfinite(unit)) {
    return std::nullopt;
  }
  excess = (excess / unit).cwiseMin(kHighest);

  LocalModel model(frame);
  model.radius_ = std::max(std::sqrt(static_cast<double>(points.cols())),
                           distances[nearest[nearest.size() / 2]]);
  model.inputs_ = whitened(nearest, Eigen::all).transpose() / model.radius_;
  LocalModel other = model;
  Hyperparameters changed = start;
  const Index k = random.below(Count);
  const auto [initial, least, greatest, step] = kRanges[k];
  changed[k] = std::clamp(start[k] + step * random.normal(), least, greatest);
  if (random.uniform() < kJumpChance) {
    changed = initialHyperparameters();
    changed[Roughness] += 2.0 * random.normal() - 2.0;
    changed[Noise] += 2.0 * random.normal() + 1.0;
  }
  const double density = model.condition(start, excess);
  if (other.condition(changed, excess) > density) {
    return other;
  }
  return std::isfinite(density) ? std::optional(std::move(model)) : std::nullopt;
}

double LocalModel::noiseStdDev() const {
  return std::exp(0.5 * hyperparameters_[Noise]) * std::pow(0.5, hyperparameters_[NoiseGrowth]);
}

Vector LocalModel::amplitudes(const Vector& squaredNorms) const {
  return (hyperparameters_[Growth] * (0.5 + 0.5 * squaredNorms.array()).log()).exp();
}

void LocalModel::covariances(const Matrix& panel, const MatrixView& others, Matrix& result) const {
  using simd::broadcast;
  using simd::Pack;
  const Vector norms = rowDots(panel, panel);
  const Vector rough = std::exp(hyperparameters_[Roughness]) * amplitudes(norms);
  const Vector otherNorms = others.colwise().squaredNorm();
  const Vector otherAmplitudes = amplitudes(otherNorms);
  const double curvature = std::exp(hyperparameters_[Curvature]);
  const double rate = 5.0 * std::exp(-2.0 * hyperparameters_[Lengthscale]);
  const Pack one = broadcast(1.0);
  result = product(panel, others);
  for (Index c = 0; c < others.cols(); ++c) {
    for (Index row = 0; row < panel.rows(); row += simd::kLanes) {
      const Pack dot = simd::load(&result(row, c));
      const Pack norm = simd::load(&norms[row]);
      const Pack squared =
          simd::max(broadcast(0.0), rate * (norm + broadcast(otherNorms[c]) - 2.0 * dot));
      const Pack r = simd::sqrt(squared);
      const Pack matern = (one + r + (1.0 / 3.0) * squared) * simd::decay(r);
      // The frame makes the function nearly a round bowl, which has a term of its own.
      const Pack trend = broadcast(kLevelVariance) + dot + curvature * (dot * dot) +
                         (kBowlVariance * otherNorms[c]) * norm;
      simd::store(&result(row, c), trend + otherAmplitudes[c] * (simd::load(&rough[row]) * matern));
    }
  }
}

double LocalModel::condition(const Hyperparameters& hyperparameters, const Vector& losses) {
  hyperparameters_ = hyperparameters;
  const Index count = inputs_.cols();
  const Vector noise = std::exp(hyperparameters[Noise]) *
                       (2.0 * hyperparameters[NoiseGrowth] * (losses.array() + 0.1).log()).exp();
  const bool isFactored = factor_.extend(count, [&](RowRange rows, Matrix& panel) {
    covariances(toPanel(inputs_.middleCols(rows.first, rows.count).transpose()),
                inputs_.leftCols(rows.first + rows.count), panel);
    for (Index k = 0; k < rows.count; ++k) {
      // The factor takes no smaller pivot than 1e-12 of the diagonal.
      panel(k, rows.first + k) = (1.0 + 1e-11) * panel(k, rows.first + k) + noise[rows.first + k];
    }
  });
  if (!isFactored) {
    return -kInfinity;
  }
  double best = -kInfinity;
  for (const auto [doubledPower, shift] : kTransformations) {
    const double power = 0.5 * doubledPower;
    const Eigen::ArrayXd logs = (losses.array() + shift).log();
    Vector transformed = doubledPower == 0 ? logs : ((power * logs).exp() / power).eval();
    transformed.array() -= transformed.minCoeff();
    const Vector whitened = factor_.forwardSolution(transformed);
    const double scale = whitened.norm() / std::sqrt(static_cast<double>(count));
    const double density =
        (power - 1.0) * logs.sum() - static_cast<double>(count) * std::log(scale);
    if (density > best) {
      best = density;
      whitenedLosses_ = whitened / scale;
    }
  }
  // A weak prior brings back a hyperparameter that has drifted to where it makes no difference.
  for (Index k = 0; k < Count; ++k) {
    best -= 0.05 * std::abs(hyperparameters[k] - kRanges[k].initial) / kRanges[k].step;
  }
  return best - 0.5 * factor_.logDeterminant();
}

LocalModel::Differences LocalModel::differences(const PointsView& points,
                                                const PointsView& origin) const {
  const Points inputs = frame_.whiten(stacked(origin, points)) / radius_;
  Vector mean(inputs.rows());
  Vector variance(inputs.rows());
  Vector atOrigin;
  double priorAtOrigin = 0.0;
  for (Index index = 0; index < panelCount(inputs.rows()); ++index) {
    const auto [first, count] = panelRange(index, inputs.rows());
    const Matrix panel = toPanel(inputs.middleRows(first, count));
    Matrix whitened;
    Matrix prior;
    covariances(panel, inputs_, whitened);
    factor_.solveForward(whitened);
    covariances(panel, stacked(inputs.topRows(1), inputs.middleRows(first, count)).transpose(),
                prior);
    if (index == 0) {
      atOrigin = whitened.row(0).transpose();
      priorAtOrigin = prior(0, 0);
    }
    whitened.rowwise() -= atOrigin.transpose();
    mean.segment(first, count) = product(whitened, whitenedLosses_).col(0).head(count);
    variance.segment(first, count) =
        (prior.diagonal(1).head(count) - 2.0 * prior.col(0).head(count) -
         rowDots(whitened, whitened).head(count))
            .array() +
        priorAtOrigin;
  }
  // Rounding leaves this much of the prior's variance unknown.
  return {.mean = mean.tail(points.rows()),
          .stdDev = variance.tail(points.rows()).cwiseMax(1e-14 * priorAtOrigin).cwiseSqrt()};
}

}  // namespace krige
