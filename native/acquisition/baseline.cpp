#include "acquisition/baseline.hpp"

#include <algorithm>
#include <utility>

#include "gp/prediction.hpp"
#include "pareto/sorting.hpp"

namespace krige {
namespace {

constexpr double kReach = 3.0;
constexpr Index kMostOutsiders = 256;

}  // namespace

Points pruneBaseline(const Models& models, const Targets& targets, const PointsView& points,
                     const Vector& reference) {
  Points means(points.rows(), sizeOf(models));
  Points stdDevs(points.rows(), sizeOf(models));
  for (Index j = 0; j < sizeOf(models); ++j) {
    const Marginals marginals = predictMarginals(*models[j], points, false);
    means.col(j) = marginals.mean;
    stdDevs.col(j) = marginals.variance.unaryExpr(&flooredStdDev);
    if (const std::optional<Target>& target = targets[j]) {
      // The worth has no slope within the tolerance, though a draw may leave it. So only the warp
      // counts.
      Matrix values = marginals.mean;
      if (target->unwarp.rate != 0.0) {
        stdDevs.col(j).array() *= target->unwarp.apply(values).col(0).array();
      }
      values = marginals.mean;
      target->apply(values);
      means.col(j) = values;
    }
  }
  const std::vector<Index> front = frontRows(means);

  // A point's lag is the least number of standard deviations that would lift it past every rival.
  std::vector<std::pair<double, Index>> contenders;
  for (Index i = 0; i < points.rows(); ++i) {
    double lag =
        ((reference.transpose() - means.row(i)).array() / stdDevs.row(i).array()).maxCoeff();
    for (const Index rival : front) {
      const auto gap = (means.row(rival) - means.row(i)).array();
      lag = std::max(lag, (gap / (stdDevs.row(i) + stdDevs.row(rival)).array()).minCoeff());
    }
    if (lag < kReach) {
      contenders.emplace_back(lag, i);
    }
  }
  std::ranges::sort(contenders);

  Points kept(std::min(sizeOf(contenders), sizeOf(front) + kMostOutsiders), points.cols());
  for (Index k = 0; k < kept.rows(); ++k) {
    kept.row(k) = points.row(contenders[k].second);
  }
  return kept;
}

}  // namespace krige
