// With α = K⁻¹(y − mean) and W = α αᵀ − K⁻¹, the derivative in any hyperparameter θ of K is
// ½ Σᵢⱼ Wᵢⱼ ∂Kᵢⱼ/∂θ (Rasmussen and Williams 2006, eq. 5.9). Each panel of W's upper triangle is
// made, handed to the kernel and dropped, so neither K⁻¹ nor any ∂K/∂θ is ever stored whole.
#include "gp/likelihood.hpp"

#include "gp/gaussian_process.hpp"
#include "math/parallel.hpp"

namespace krige {

ValueAndGradient Likelihood::evaluate(const Vector& hyperparameters, double leastJitter) {
  const Observations& data = *data_;
  const Index size = data.x.rows();
  const Trend& trend = form_->trend;
  const auto layout = HyperparameterLayout::of(hyperparameters.size(), trend);
  const Index noiseAt = layout.noise();
  basis_.reset(makeKernel(form_->kernel, hyperparameters));
  const double jitter = basis_.append(data.x, data.noise(hyperparameters[noiseAt]), leastJitter);
  const Cholesky& factor = basis_.factor();
  const Vector whitened = factor.forwardSolution(data.y - trend.meanAt(x_, hyperparameters));
  const Vector alpha = factor.backwardSolution(whitened);

  Matrix shares = Matrix::Zero(hyperparameters.size(), panelCount(size));
  parallelFor(shares.cols(), kPanelRows * basis_.workPerPoint(), [&](Index panel) {
    const auto [first, count] = panelRange(panel, size);
    Matrix weights = factor.inverseRows({.first = first, .count = count});
    Vector own = Vector::Zero(weights.rows());
    own.head(count) = alpha.segment(first, count);
    for (Index j = 0; j < weights.cols(); ++j) {
      weights.col(j) = alpha[first + j] * own - weights.col(j);
    }
    // Entries right of the diagonal block also stand for their mirror images, which cancels the ½.
    weights.leftCols(count) *= 0.5;
    for (Index i = 0; i < count; ++i) {
      if (data.knownNoise[first + i] < 0.0) {
        shares(noiseAt, panel) += weights(i, i) * hyperparameters[noiseAt];
      }
      weights(i, i) *=
          1.0 + jitter;  // Jitter is a share of the kernel's variance, and moves with it.
    }
    basis_.kernel().addParameterGradient(toPanel(data.x.middleRows(first, count)),
                                         data.x.bottomRows(size - first), weights,
                                         shares.col(panel).head(layout.kernelCount));
  });

  ValueAndGradient result{.value = logMarginalLikelihood(factor, whitened),
                          .gradient = shares.rowwise().sum()};
  result.gradient[layout.constant()] = alpha.sum();
  if (trend.size() > 0) {
    result.gradient.segment(layout.firstCoefficient(), trend.size()) =
        trend.termsAt(x_).transpose().lazyProduct(alpha);
  }
  return result;
}

}  // namespace krige
