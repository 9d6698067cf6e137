#include "evolution/distribution.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "math/spectrum.hpp"

namespace krige {
namespace {

/// Beyond this ratio of variances, rounding decides the smallest.
constexpr double kWorstCondition = 1e14;

/// In the unit cube, a wider distribution would put most samples on the faces.
constexpr double kWidest = 1.0 / 3.0;

double effectiveCount(const Vector& weights) {
  return weights.sum() * weights.sum() / weights.squaredNorm();
}

/// The weight of each rank in a generation, and what follows from those: μ_eff, c₁ and c_μ.
struct Selection {
  Vector weights;
  double selected;
  double rankOneRate;
  double rankMuRate;
};

Selection selectionFor(Index population, double n) {
  const Vector raw = Vector::NullaryExpr(population, [population](Index k) {
    return std::log(0.5 * static_cast<double>(population + 1) / static_cast<double>(k + 1));
  });
  const Vector better = raw.cwiseMax(0.0);
  const Vector worse = raw.cwiseMin(0.0);
  const double selected = effectiveCount(better);
  const double rankOneRate = 2.0 / ((n + 1.3) * (n + 1.3) + selected);
  const double rankMuRate = std::min(1.0 - rankOneRate, 2.0 * (selected - 1.75 + 1.0 / selected) /
                                                            ((n + 2.0) * (n + 2.0) + selected));
  // The last bound keeps the covariance positive definite.
  const double negativeTotal = std::min({1.0 + rankOneRate / rankMuRate,
                                         1.0 + 2.0 * effectiveCount(worse) / (selected + 2.0),
                                         (1.0 - rankOneRate - rankMuRate) / (n * rankMuRate)});
  return {.weights = better / better.sum() - negativeTotal * worse / worse.sum(),
          .selected = selected,
          .rankOneRate = rankOneRate,
          .rankMuRate = rankMuRate};
}

}  // namespace

std::vector<Index> risingOrder(const Vector& values) {
  std::vector<Index> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](Index k) { return std::pair(values[k], k); });
  return order;
}

Distribution::Distribution(Vector mean, double step)
    : mean_(std::move(mean)),
      step_(step),
      covariance_(Matrix::Identity(mean_.size(), mean_.size())),
      axes_(covariance_),
      lengths_(Vector::Ones(mean_.size())),
      stepPath_(Vector::Zero(mean_.size())),
      covariancePath_(stepPath_) {}

Points Distribution::sample(Index count, Random& random) const {
  const Points normals = independentNormals(count, mean_.size(), random.bits());
  const Points toOffsets = step_ * lengths_.asDiagonal() * axes_.transpose();
  return normals.lazyProduct(toOffsets).rowwise() + mean_.transpose();
}

Points Distribution::whiten(const PointsView& points) const {
  const Points offsets = points.rowwise() - mean_.transpose();
  const Matrix toDeviations = axes_ * (step_ * lengths_).cwiseInverse().asDiagonal();
  return offsets.lazyProduct(toDeviations);
}

void Distribution::update(const PointsView& generation, const Vector& losses, double mostGrowth) {
  const auto n = static_cast<double>(mean_.size());
  const auto [weights, selected, rankOneRate, rankMuRate] = selectionFor(losses.size(), n);
  const double longest = std::sqrt(n) + 2.0 * n / (n + 2.0);
  const Points whitened = whiten(generation);
  Vector shift = Vector::Zero(mean_.size());
  Vector whitenedShift = shift;
  Matrix scatter = Matrix::Zero(mean_.size(), mean_.size());
  const std::vector<Index> order = risingOrder(losses);
  for (Index rank = 0; rank < losses.size(); ++rank) {
    const Index k = order[rank];
    const double weight = weights[rank];
    const double length = std::max(whitened.row(k).norm(), 1e-100);
    const double kept = weight > 0.0 ? std::min(1.0, longest / length) : std::sqrt(n) / length;
    const Vector offset = kept * (generation.row(k).transpose() - mean_) / step_;
    scatter += (weight * offset).lazyProduct(offset.transpose());
    if (weight > 0.0) {
      shift += weight * offset;
      whitenedShift += weight * kept * whitened.row(k).transpose();
    }
  }
  mean_ += step_ * shift;
  ++generations_;

  const double stepRate = (selected + 2.0) / (n + selected + 5.0);
  const double pathRate = (4.0 + selected / n) / (n + 4.0 + 2.0 * selected / n);
  const double damping =
      1.0 + stepRate + 2.0 * std::max(0.0, std::sqrt((selected - 1.0) / (n + 1.0)) - 1.0);
  stepPath_ = (1.0 - stepRate) * stepPath_ +
              std::sqrt(stepRate * (2.0 - stepRate) * selected) * axes_.lazyProduct(whitenedShift);
  // The length of the path, as a share of what it would be with no selection.
  const double progress =
      stepPath_.norm() / (std::sqrt(n) * (1.0 - 1.0 / (4.0 * n) + 1.0 / (21.0 * n * n)));
  const double warmedUp = 1.0 - std::pow(1.0 - stepRate, 2.0 * static_cast<double>(generations_));
  const bool isStepTooShort = progress / std::sqrt(warmedUp) >= 1.4 + 2.0 / (n + 1.0);
  const double pathShare = pathRate * (2.0 - pathRate);
  covariancePath_ = (1.0 - pathRate) * covariancePath_ +
                    (isStepTooShort ? 0.0 : std::sqrt(pathShare * selected)) * shift;
  covariance_ *=
      1.0 - rankOneRate * (isStepTooShort ? 1.0 - pathShare : 1.0) - rankMuRate * weights.sum();
  covariance_ += (rankOneRate * covariancePath_).lazyProduct(covariancePath_.transpose()) +
                 rankMuRate * scatter;
  step_ *= std::min(mostGrowth, std::exp(stepRate / damping * (progress - 1.0)));
  step_ = std::min(step_, kWidest / std::sqrt(covariance_.diagonal().maxCoeff()));

  // The covariance changes slowly, so with many inputs one decomposition serves several
  // generations.
  const auto interval = static_cast<Index>(1.0 + 0.5 / (n * (rankOneRate + rankMuRate)));
  if (generations_ % interval == 0) {
    decompose();
  }
}

void Distribution::decompose() {
  if (const auto spectrum = spectrumOf(covariance_)) {
    const double largest = spectrum->values.maxCoeff();
    const double lacking = std::max(0.0, largest / kWorstCondition - spectrum->values.minCoeff());
    // The step takes over the scale, which could otherwise drift out of range.
    covariance_.diagonal().array() += lacking;
    covariance_ /= largest;
    covariancePath_ /= std::sqrt(largest);
    step_ *= std::sqrt(largest);
    axes_ = spectrum->vectors;
    lengths_ = ((spectrum->values.array() + lacking) / largest).sqrt();
  }
}

}  // namespace krige
