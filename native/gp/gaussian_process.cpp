#include "gp/gaussian_process.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "math/normal.hpp"

namespace krige {
namespace {

void appendTo(Vector& vector, const Vector& more) {
  vector.conservativeResize(vector.size() + more.size());
  vector.tail(more.size()) = more;
}

}  // namespace

GaussianProcess::GaussianProcess(Form form, Vector hyperparameters, const Observations& data)
    : form_(std::move(form)),
      hyperparameters_(std::move(hyperparameters)),
      basis_(makeKernel(form_.kernel, hyperparameters_)) {
  append(data);
}

GaussianProcess::GaussianProcess(const GaussianProcess& other, const Observations& rows)
    : form_(other.form_),
      hyperparameters_(other.hyperparameters_),
      data_(other.data_),
      basis_(other.basis_, rows.x.rows()),
      priorMean_(other.priorMean_),
      residuals_(other.residuals_),
      jitter_(other.jitter_) {
  append(rows);
}

GaussianProcess::GaussianProcess(const GaussianProcess& other, std::shared_ptr<const Kernel> kernel,
                                 std::shared_ptr<const PriorMean> priorMean, const Points& points)
    : form_(other.form_),
      hyperparameters_(other.hyperparameters_),
      data_{.x = points, .y = other.data_.y, .knownNoise = other.data_.knownNoise},
      basis_(std::move(kernel), points, other.basis_.factor()),
      priorMean_(std::move(priorMean)),
      residuals_(other.residuals_),
      whitenedResiduals_(other.whitenedResiduals_),
      jitter_(other.jitter_) {}

void GaussianProcess::append(const Observations& rows) {
  jitter_ = basis_.append(rows.x, rows.noise(noiseVariance()), jitter_);
  data_.x = basis_.points();
  appendTo(data_.y, rows.y);
  appendTo(data_.knownNoise, rows.knownNoise);
  Vector residuals = rows.y;
  forEachPanel(rows.x, 0.0, [&](RowRange range, const Matrix& panel) {
    residuals.segment(range.first, range.count) -= priorMeanAt(panel).head(range.count);
  });
  appendTo(residuals_, residuals);
  whitenedResiduals_ = basis_.factor().forwardSolution(residuals_);
}

void GaussianProcess::addTrendGradient(const Matrix& panel, const Vector& slopes,
                                       Matrix& gradient) const {
  if (priorMean_) {
    priorMean_->addInputGradient(panel, slopes, gradient);
  } else {
    form_.trend.addInputGradient(panel, hyperparameters_, slopes, gradient);
  }
}

double GaussianProcess::logLikelihood() const {
  return logMarginalLikelihood(basis_.factor(), whitenedResiduals_);
}

double GaussianProcess::recentErrorRatio(Index count) const {
  // A diagonal entry of L is the standard deviation of its row, given the rows before it.
  double errors = 0.0;
  double expected = 0.0;
  for (Index i = size() - count; i < size(); ++i) {
    const double stdDev = basis_.factor().row(i)[i];
    errors += std::pow(stdDev * whitenedResiduals_[i], 2);
    expected += stdDev * stdDev;
  }
  return std::sqrt(errors / expected);
}

Vector GaussianProcess::mean(const Matrix& panel, const Matrix& whitened) const {
  Vector means = priorMeanAt(panel);
  addProduct(1.0, whitened.leftCols(size()), whitenedResiduals_, means);
  return means;
}

double logMarginalLikelihood(const Cholesky& factor, const Vector& whitenedResiduals) {
  return -0.5 * (whitenedResiduals.squaredNorm() + factor.logDeterminant()) -
         static_cast<double>(factor.size()) * kLogSqrtTwoPi;
}

}  // namespace krige
