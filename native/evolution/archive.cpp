#include "evolution/archive.hpp"

#include <algorithm>
#include <cmath>

#include "evolution/distribution.hpp"
#include "math/parallel.hpp"

namespace krige {
namespace {

/// A result and a proposal each take one pass over the rows.
constexpr Index kCapacity = 1280;
constexpr Index kDroppedAtOnce = 128;

/// The latest rows tell the models where the search is now, however poor they are.
constexpr Index kLatestKept = 384;
constexpr Index kLargestFront = 640;

/// Numbers are cut off at these, so that no sum of their squares overflows.
constexpr double kFarthest = 1e3;
constexpr double kLargestLoss = 1e100;

}  // namespace

Archive::Archive(const Domain& domain, Index objectives, const Points& points, const Points& losses)
    : objectives_(objectives),
      excessWeights_(Vector::Ones(losses.cols() - objectives)),
      points_(Matrix::Zero(kCapacity, points.cols())),
      losses_(Matrix::Zero(kCapacity, losses.cols())),
      violations_(Vector::Zero(kCapacity)),
      squaredIsolations_(violations_) {
  for (const Axis& axis : domain.axes) {
    isLabel_.push_back(axis.kind == Axis::Kind::Unordered);
  }
  for (Index k = 0; k < excessWeights_.size(); ++k) {
    const Vector sizes = losses.col(objectives + k).cwiseAbs();
    const double typical = sizes[risingOrder(sizes)[3 * sizes.size() / 4]];
    excessWeights_[k] = typical > 1.0 / kLargestLoss && typical < kInfinity ? 1.0 / typical : 1.0;
  }
  for (Index k = 0; k < points.rows(); ++k) {
    throwIfCancelled();
    add(points.row(k), losses.row(k));
  }
}

Index Archive::bytes() const {
  return (points_.size() + losses_.size() + 2 * kCapacity) * Index{sizeof(double)};
}

bool Archive::beats(Index winner, Index loser) const {
  if (violations_[winner] > 0.0 || violations_[loser] > 0.0) {
    return violations_[winner] <= violations_[loser] && !hasFailed(winner);
  }
  for (Index j = 0; j < objectives_; ++j) {
    if (losses_(winner, j) > losses_(loser, j)) {
      return false;
    }
  }
  return true;
}

std::vector<Index> Archive::front() const {
  std::vector<Index> rows;
  for (Index row = 0; row < size_; ++row) {
    if (squaredIsolations_[row] == kInfinity && !hasFailed(row)) {
      rows.push_back(row);
    }
  }
  return rows;
}

Vector Archive::violationsOf(const MatrixView& losses) const {
  return losses.rightCols(excessWeights_.size()).cwiseMax(0.0).lazyProduct(excessWeights_);
}

Vector Archive::squaredDistances(const Vector& point) const {
  Eigen::ArrayXd total = Eigen::ArrayXd::Zero(size_);
  for (Index c = 0; c < point.size(); ++c) {
    const auto squares = (points_.col(c).head(size_).array() - point[c]).square();
    if (isLabel_[c]) {
      total += (1e20 * squares).min(0.25);
    } else {
      total += squares;
    }
  }
  return total;
}

void Archive::add(const Vector& point, const Vector& losses) {
  if (size_ == kCapacity) {
    prune();
  }
  const Index added = size_;
  points_.row(added) = point.cwiseMax(-kFarthest).cwiseMin(kFarthest);
  losses_.row(added) = losses.cwiseMax(-kLargestLoss).cwiseMin(kLargestLoss);
  violations_[added] =
      losses[0] == kInfinity ? kInfinity : violationsOf(losses_.middleRows(added, 1))[0];
  const Vector squared = squaredDistances(points_.row(added));
  double own = kInfinity;
  // The newer of two equal results wins, so that a search drifts across a plateau.
  for (Index row = 0; row < added; ++row) {
    if (squared[row] < squaredIsolations_[row] && beats(added, row)) {
      squaredIsolations_[row] = squared[row];
    } else if (squared[row] < own && beats(row, added) && !beats(added, row)) {
      own = squared[row];
    }
  }
  squaredIsolations_[size_++] = own;
}

/// By the distance to the nearest later row, so that a close pair loses only one of its two.
std::vector<Index> Archive::mostCrowded(const std::vector<Index>& front, Index count) const {
  const Eigen::ArrayXXd values = losses_(front, Eigen::seqN(0, objectives_));
  const Eigen::ArrayXd least = values.colwise().minCoeff();
  const Eigen::ArrayXd ranges = values.colwise().maxCoeff().transpose() - least;
  Vector gaps = Vector::Constant(values.rows(), kInfinity);
  for (Index k = 0; k + 1 < values.rows(); ++k) {
    if ((values.row(k).transpose() > least || ranges == 0.0).all()) {
      Eigen::ArrayXd apart = Eigen::ArrayXd::Zero(values.rows() - k - 1);
      for (Index j = 0; j < objectives_; ++j) {
        apart += (values.col(j).tail(apart.size()) - values(k, j)).abs() / (ranges[j] + 1e-300);
      }
      gaps[k] = apart.minCoeff();
    }
  }
  std::vector<Index> rows = risingOrder(gaps);
  rows.resize(count);
  std::ranges::transform(rows, rows.begin(), [&](Index k) { return front[k]; });
  return rows;
}

void Archive::prune() {
  Vector worth = squaredIsolations_;
  worth.tail(kLatestKept).setConstant(kInfinity);
  if (const std::vector<Index> rows = front(); sizeOf(rows) > kLargestFront) {
    worth(mostCrowded(rows, sizeOf(rows) - kLargestFront)).setConstant(-1.0);
  }
  std::vector<Index> kept = risingOrder(worth);
  kept.erase(kept.begin(), kept.begin() + kDroppedAtOnce);
  std::ranges::sort(kept);
  size_ = 0;
  for (const Index row : kept) {
    points_.row(size_) = points_.row(row);
    losses_.row(size_) = losses_.row(row);
    violations_[size_] = violations_[row];
    squaredIsolations_[size_++] = squaredIsolations_[row];
  }
}

}  // namespace krige
