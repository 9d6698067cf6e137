#include "acquisition/acquisition.hpp"

namespace krige {

Scores Acquisition::evaluate(const PointsView& points, bool gradients) const {
  Scores scores{.values = Vector(points.rows()),
                .gradients = Points(gradients ? points.rows() : 0, points.cols())};
  forEachPanel(points, workPerPoint(), [&](RowRange rows, const Matrix& panel) {
    Matrix gradient = Matrix::Zero(gradients ? panel.rows() : 0, panel.cols());
    scores.values.segment(rows.first, rows.count) =
        evaluatePanel(panel, gradients ? &gradient : nullptr).head(rows.count);
    if (gradients) {
      scores.gradients.middleRows(rows.first, rows.count) = gradient.topRows(rows.count);
    }
  });
  return scores;
}

Batch chooseBatch(Acquisition& acquisition, SearchPlan plan, Index count) {
  Batch batch{.points = Points(count, plan.bounds.lower.size()), .values = Vector(count)};
  const Seed seed = plan.seed;
  for (Index i = 0; i < count; ++i) {
    plan.seed = deriveSeed(seed, i);
    const Optimum optimum = maximize(acquisition, plan);
    batch.points.row(i) = optimum.point;
    batch.values[i] = optimum.value;
    if (i + 1 < count) {
      acquisition.commit(batch.points.middleRows(i, 1));
      plan.taken = stacked(plan.taken, batch.points.middleRows(i, 1));
    }
  }
  return batch;
}

}  // namespace krige
