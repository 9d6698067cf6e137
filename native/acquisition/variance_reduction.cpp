#include "acquisition/variance_reduction.hpp"

#include <cmath>
#include <utility>

#include "acquisition/marginal.hpp"

namespace krige {

VarianceReduction::VarianceReduction(Models models, Points support)
    : models_(std::move(models)), support_(std::move(support)) {
  whitenSupport();
}

void VarianceReduction::whitenSupport() {
  whitened_.clear();
  for (const SharedModel& model : models_) {
    const Basis& basis = model->basis();
    Whitened& own = whitened_.emplace_back();
    own.byRow.resize(support_.rows(), basis.size());
    forEachPanel(support_, basis.workPerPoint(), [&](RowRange rows, const Matrix& panel) {
      own.byRow.middleRows(rows.first, rows.count) = basis.whiten(panel).topRows(rows.count);
    });
    own.byPoint = own.byRow.transpose();
    own.noise = typicalNoise(*model) + kSmallestJitter * basis.largestVariance();
  }
}

void VarianceReduction::commit(const PointsView& points, bool /*feasible*/) {
  for (SharedModel& model : models_) {
    believe(model, points);
  }
  whitenSupport();
}

Vector VarianceReduction::evaluatePanel(const Matrix& panel, Matrix* gradient) const {
  // Never quite zero, so that a point that covaries with nothing still has a logarithm.
  Vector totals = Vector::Constant(panel.rows(), 1e-200);
  for (Index j = 0; j < sizeOf(models_); ++j) {
    const Basis& basis = models_[j]->basis();
    Matrix whitened = basis.whiten(panel);
    Matrix covariance(panel.rows(), support_.rows());
    basis.kernel().covariance(panel, support_, covariance);
    addProduct(-1.0, whitened, whitened_[j].byPoint, covariance);
    const Eigen::ArrayXd spread =
        basis.remainingVariance(panel, whitened).array() + whitened_[j].noise;
    const Eigen::ArrayXd reduction = rowDots(covariance, covariance).array() / spread;
    totals += reduction.matrix();
    if (gradient != nullptr) {
      covariance.array().colwise() *= 2.0 / spread;
      basis.kernel().addInputGradient(panel, support_, covariance, *gradient);
      whitened.array().colwise() *= 2.0 * reduction / spread;
      addProduct(-1.0, covariance, whitened_[j].byRow, whitened);
      basis.addInputGradient(panel, std::move(whitened), *gradient);
      basis.addVarianceGradient(panel, -reduction / spread, *gradient);
    }
  }
  if (gradient != nullptr) {
    gradient->array().colwise() /= totals.array();
  }
  const auto count = static_cast<double>(support_.rows());
  return totals.unaryExpr([count](double total) { return std::log(total / count); });
}

double VarianceReduction::workPerPoint() const {
  return static_cast<double>(models_.size()) *
         (models_[0]->basis().workPerPoint() +
          2.0 * static_cast<double>(whitened_[0].byRow.size()));
}

}  // namespace krige
