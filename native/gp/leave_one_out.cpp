#include "gp/leave_one_out.hpp"

#include "math/error.hpp"
#include "math/parallel.hpp"

namespace krige {

HeldOutErrors leaveOneOut(const GaussianProcess& model, const std::vector<Index>& settings) {
  const Index size = model.size();
  require(sizeOf(settings) == size, "settings must have a number for each of the model's rows.");
  std::vector<Index> firstRows;
  for (Index row = 0; row < size; ++row) {
    require(settings[row] <= sizeOf(firstRows),
            "settings must be numbered in order of first appearance.");
    if (settings[row] == sizeOf(firstRows)) {
      firstRows.push_back(row);
    }
  }
  const Index count = sizeOf(firstRows);
  HeldOutErrors result{.error = Vector(count), .variance = Vector(count)};
  parallelFor(panelCount(count), static_cast<double>(kPanelRows * size * size), [&](Index panel) {
    const RowRange lanes = panelRange(panel, count);
    // L⁻¹u is zero above the setting's first row, so only the factor's trailing block is needed.
    const Index first = firstRows[lanes.first];
    Matrix whitened = Matrix::Zero(panelHeight(lanes.count), size - first);
    for (Index row = first; row < size; ++row) {
      const Index lane = settings[row] - lanes.first;
      if (lane >= 0 && lane < lanes.count) {
        whitened(lane, row - first) = 1.0;
      }
    }
    model.basis().factor().solveForward(whitened, first);
    Vector pulls = Vector::Zero(whitened.rows());
    addProduct(1.0, whitened, model.whitenedResiduals().tail(size - first), pulls);
    const Vector variance = rowDots(whitened, whitened).head(lanes.count).cwiseInverse();
    result.variance.segment(lanes.first, lanes.count) = variance;
    result.error.segment(lanes.first, lanes.count) = pulls.head(lanes.count).cwiseProduct(variance);
  });
  return result;
}

}  // namespace krige
