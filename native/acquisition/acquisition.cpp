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

}  // namespace krige
