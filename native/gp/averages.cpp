#include "gp/averages.hpp"

#include <algorithm>

#include "math/parallel.hpp"

namespace krige {
namespace {

/// Sets the entries of `result` to the prior's, for the one group in `members`.
void setPrior(const Kernel& kernel, const PointsView& members, Index group, Averages& result) {
  const Index averaged = members.rows() - 1;
  Vector withAverage(members.rows());
  for (Index run = 0; run < panelCount(members.rows()); ++run) {
    const RowRange rows = panelRange(run, members.rows());
    const Matrix panel = toPanel(members.middleRows(rows.first, rows.count));
    Matrix block(panel.rows(), members.rows());
    kernel.covariance(panel, members, block);
    withAverage.segment(rows.first, rows.count) =
        block.topRightCorner(rows.count, averaged).rowwise().mean();
    if (run == 0) {
      result.probeVariance[group] = block(0, 0);
    }
  }
  result.covariance[group] = withAverage[0];
  result.variance[group] = withAverage.tail(averaged).mean();
}

}  // namespace

Averages predictAverages(const GaussianProcess& model, const PointsView& points, Index size) {
  const Basis& basis = model.basis();
  const Index groups = points.rows() / size;
  const double share = 1.0 / static_cast<double>(size - 1);
  Averages result{.mean = Vector::Zero(groups),
                  .variance = Vector(groups),
                  .probeVariance = Vector(groups),
                  .covariance = Vector(groups)};
  const double work = static_cast<double>(kPanelRows * size) * basis.workPerPoint();
  // Each lane has a group, and each panel one member of every lane's group.
  parallelFor(panelCount(groups), work, [&](Index run) {
    const RowRange lanes = panelRange(run, groups);
    const auto panelOf = [&](Index member) {
      Points members(lanes.count, points.cols());
      for (Index lane = 0; lane < lanes.count; ++lane) {
        members.row(lane) = points.row((lanes.first + lane) * size + member);
      }
      return toPanel(members);
    };
    const Matrix probes = basis.whiten(panelOf(0));
    Matrix averages = Matrix::Zero(probes.rows(), probes.cols());
    for (Index member = 1; member < size; ++member) {
      throwIfCancelled();
      const Matrix panel = panelOf(member);
      const Matrix whitened = basis.whiten(panel);
      result.mean.segment(lanes.first, lanes.count) +=
          share * model.mean(panel, whitened).head(lanes.count);
      averages += share * whitened;
    }
    for (Index group = lanes.first; group < lanes.first + lanes.count; ++group) {
      throwIfCancelled();
      setPrior(basis.kernel(), points.middleRows(group * size, size), group, result);
    }
    const auto subtract = [&](Vector& from, const Matrix& a, const Matrix& b) {
      from.segment(lanes.first, lanes.count) -= rowDots(a, b).head(lanes.count);
    };
    subtract(result.variance, averages, averages);
    subtract(result.probeVariance, probes, probes);
    subtract(result.covariance, probes, averages);
  });
  // At a noiseless training point the two terms cancel, and rounding can leave a tiny negative.
  result.variance = result.variance.cwiseMax(0.0);
  result.probeVariance = result.probeVariance.cwiseMax(0.0);
  return result;
}

}  // namespace krige
