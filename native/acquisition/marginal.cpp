#include "acquisition/marginal.hpp"

#include <utility>

#include "gp/prediction.hpp"

namespace krige {

Vector scoreMarginals(const GaussianProcess& model, const Matrix& panel,
                      const MarginalFunction& function, Matrix* gradient) {
  const Basis& basis = model.basis();
  Matrix whitened = basis.whiten(panel);
  const Vector mean = model.mean(panel, whitened);
  const Vector variance = basis.remainingVariance(panel, whitened);
  Vector values(panel.rows());
  Vector meanSlopes(panel.rows());
  Vector shrinkage(panel.rows());
  for (Index i = 0; i < panel.rows(); ++i) {
    const double stdDev = flooredStdDev(variance[i]);
    const MarginalScore score = function(mean[i], stdDev);
    values[i] = score.value;
    meanSlopes[i] = score.meanSlope;
    shrinkage[i] = variance[i] > 0.0 ? -score.stdDevSlope / stdDev : 0.0;
  }
  if (gradient != nullptr) {
    // ∂mean/∂v is the whitened residuals, and ∂stdDev/∂v = −v/stdDev.
    for (Index j = 0; j < whitened.cols(); ++j) {
      whitened.col(j) =
          shrinkage.cwiseProduct(whitened.col(j)) + model.whitenedResiduals()[j] * meanSlopes;
    }
    basis.addInputGradient(panel, std::move(whitened), *gradient);
    basis.addVarianceGradient(panel, -0.5 * shrinkage, *gradient);
    model.addTrendGradient(panel, meanSlopes, *gradient);
  }
  return values;
}

double typicalNoise(const GaussianProcess& model) {
  return model.data().noise(model.noiseVariance()).mean();
}

Vector believe(SharedModel& model, const PointsView& points) {
  Vector means = predictMarginals(*model, points, false).mean;
  model = std::make_shared<GaussianProcess>(
      *model, Observations{.x = points,
                           .y = means,
                           .knownNoise = Vector::Constant(points.rows(), typicalNoise(*model))});
  return means;
}

}  // namespace krige
