#include "acquisition/thompson.hpp"

#include <utility>

#include "acquisition/marginal.hpp"

namespace krige {

Thompson::Thompson(SharedModel model, Points support, Seed seed)
    : model_(std::move(model)), support_(std::move(support)), random_(seed), path_(newPath()) {}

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
  Vector values = draws.values;
  if (gradient != nullptr) {
    path_.addInputGradient(panel, noResidual, std::move(draws), Matrix::Ones(panel.rows(), 1),
                           *gradient);
  }
  return values;
}

}  // namespace krige
