#include "acquisition/thompson.hpp"

#include <utility>

#include "acquisition/marginal.hpp"

namespace krige {

Thompson::Thompson(SharedModel model, std::optional<Target> target, Points support, Seed seed)
    : model_(std::move(model)),
      target_(target),
      support_(std::move(support)),
      random_(seed),
      path_(newPath()) {}

SamplePaths Thompson::newPath() {
  SamplePaths path(model_, 1);
  path.anchor(support_, independentNormals(1, support_.rows(), random_.bits()));
  return path;
}

void Thompson::commit(const PointsView& points, bool /*feasible*/) {
  believe(model_, points);
  path_ = newPath();
}

Vector Thompson::evaluatePanel(const Matrix& panel, Matrix* gradient) const {
  const Vector noResidual = Vector::Zero(1);
  SamplePaths::Draws draws = path_.draw(panel, noResidual);
  Matrix values = draws.values;
  const Matrix slopes = target_ ? target_->apply(values) : Matrix::Ones(panel.rows(), 1);
  if (gradient != nullptr) {
    path_.addInputGradient(panel, noResidual, std::move(draws), slopes, *gradient);
  }
  return values;
}

}  // namespace krige
