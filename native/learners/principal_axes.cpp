#include "learners/principal_axes.hpp"

#include "math/error.hpp"
#include "math/panel.hpp"
#include "math/spectrum.hpp"

namespace krige::learners {

PrincipalAxes principalAxes(const Points& points) {
  const Index size = points.cols();
  Matrix centred = Matrix::Zero(panelHeight(size), points.rows());
  centred.topRows(size) = (points.rowwise() - points.colwise().mean()).transpose();
  const Matrix scatter = product(centred, centred.topRows(size), true).topRows(size);
  const auto spectrum = spectrumOf(scatter);
  if (!spectrum) {
    throw Error("NUMERICAL_FAILURE", "The inputs' covariance overflows. Scale them first.");
  }
  PrincipalAxes result{.axes = spectrum->vectors.rowwise().reverse().transpose(),
                       .variances = spectrum->values.reverse().cwiseMax(0.0) / points.rows()};
  for (auto axis : result.axes.rowwise()) {
    axis *= axis.maxCoeff() >= -axis.minCoeff() ? 1.0 : -1.0;
  }
  return result;
}

}  // namespace krige::learners
