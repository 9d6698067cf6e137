#include "evolution/front.hpp"

#include <algorithm>
#include <cmath>

#include "evolution/distribution.hpp"

namespace krige {
namespace {

/// The shares of rows that are drawn at an end, and by a ray. Each other is the sparsest of a few.
constexpr double kEndShare = 0.1;
constexpr double kRayShare = 0.6;
constexpr int kEntrants = 3;

/// With no reference point, an end may grow by this share of the range at the cost of another.
constexpr double kMargin = 0.2;

}  // namespace

Front::Front(const Archive& archive, const Vector& reference) : rows_(archive.front()) {
  const auto objectives = archive.losses().leftCols(archive.objectives());
  std::vector<Index> within = rows_;
  std::erase_if(within, [&](Index row) {
    return (objectives.row(row).transpose().array() >= reference.array()).any();
  });
  if (!within.empty()) {
    rows_ = within;
  }
  values_ = objectives(rows_, Eigen::all);
  const Eigen::ArrayXd best = values_.colwise().minCoeff();
  const Eigen::ArrayXd worst = values_.colwise().maxCoeff();
  Eigen::ArrayXd ranges = worst - best;
  for (Index j = 0; j < ranges.size(); ++j) {
    // A front of few rows says little of the ranges.
    if (sizeOf(rows_) < 10 || ranges[j] == 0.0) {
      const Vector column = objectives.col(j);
      const double median = column[risingOrder(column)[column.size() / 2]];
      ranges[j] = std::max({ranges[j], std::abs(median - best[j]), 1e-100});
    }
  }
  weights_ = ranges.inverse();
  values_.rowwise() *= weights_.transpose();
  reference_ = worst + kMargin * ranges;
  if (!within.empty()) {
    reference_ = (reference.array() < kInfinity).select(reference.array(), reference_);
  }
  reference_ *= weights_;
}

Index Front::drawRow(Random& random) const {
  Index chosen = 0;
  if (random.uniform() < kEndShare) {
    values_.col(random.below(values_.cols())).minCoeff(&chosen);
    return rows_[chosen];
  }
  if (random.uniform() < kRayShare) {
    // The row that a random ray from the reference point meets, which is often at the edge of a
    // gap.
    Eigen::ArrayXd reaches = Eigen::ArrayXd::Constant(values_.rows(), kInfinity);
    for (Index j = 0; j < values_.cols(); ++j) {
      const double depth = reference_[j] - values_.col(j).minCoeff();
      reaches = reaches.min((reference_[j] - values_.col(j)) / (depth * std::abs(random.normal())));
    }
    reaches.maxCoeff(&chosen);
    return rows_[chosen];
  }
  double widest = -1.0;
  for (int entrant = 0; entrant < kEntrants; ++entrant) {
    const Index k = random.below(values_.rows());
    Eigen::ArrayXd apart = (values_.rowwise() - values_.row(k)).abs().rowwise().sum();
    apart[k] = kInfinity;
    if (apart.minCoeff() > widest) {
      widest = apart.minCoeff();
      chosen = k;
    }
  }
  return rows_[chosen];
}

double Front::shortfall(const Vector& losses) const {
  const Eigen::ArrayXd scaled = weights_ * losses.array();
  Eigen::ArrayXd margins = scaled[0] - values_.col(0);
  for (Index j = 1; j < scaled.size(); ++j) {
    margins = margins.min(scaled[j] - values_.col(j));
  }
  return std::max(margins.maxCoeff(), (scaled - reference_).maxCoeff());
}

}  // namespace krige
