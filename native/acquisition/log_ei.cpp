#include "acquisition/log_ei.hpp"

#include <algorithm>
#include <cmath>

#include "gp/prediction.hpp"
#include "math/normal.hpp"

namespace krige {

LogImprovement logExpectedImprovement(double mean, double stdDev, double best) {
  const double z = (mean - best) / stdDev;
  const ValueAndSlope excess = logExpectedExcess(z);
  return {.value = std::log(stdDev) + excess.value,
          .meanSlope = excess.slope / stdDev,
          .stdDevSlope = (1.0 - z * excess.slope) / stdDev};
}

void LogExpectedImprovement::commit(const PointsView& points) {
  const Vector believed = predictMarginals(*model_, points, false).mean;
  const double noise = model_->data().noise(model_->noiseVariance()).mean();
  auto extended = std::make_shared<GaussianProcess>(*model_);
  extended->append(
      {.x = points, .y = believed, .knownNoise = Vector::Constant(points.rows(), noise)});
  model_ = std::move(extended);
  best_ = std::max(best_, believed.maxCoeff());
}

Vector LogExpectedImprovement::evaluatePanel(const Matrix& panel, Matrix* gradient) const {
  const Basis& basis = model_->basis();
  Matrix whitened = basis.whiten(panel);
  const Vector mean = model_->mean(whitened);
  const Vector variance = basis.remainingVariance(whitened);
  Vector values(panel.rows());
  Vector meanSlopes(panel.rows());
  Vector shrinkage(panel.rows());
  for (Index i = 0; i < panel.rows(); ++i) {
    const double stdDev = flooredStdDev(variance[i]);
    const LogImprovement improvement = logExpectedImprovement(mean[i], stdDev, best_);
    values[i] = improvement.value;
    meanSlopes[i] = improvement.meanSlope;
    shrinkage[i] = variance[i] > 0.0 ? -improvement.stdDevSlope / stdDev : 0.0;
  }
  if (gradient != nullptr) {
    // ∂mean/∂v is the whitened residuals, and ∂stdDev/∂v = −v/stdDev.
    for (Index j = 0; j < whitened.cols(); ++j) {
      whitened.col(j) =
          shrinkage.cwiseProduct(whitened.col(j)) + model_->whitenedResiduals()[j] * meanSlopes;
    }
    basis.addInputGradient(panel, std::move(whitened), *gradient);
  }
  return values;
}

}  // namespace krige
