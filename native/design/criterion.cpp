#include "design/criterion.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "math/cholesky.hpp"

namespace krige::design {
namespace {

/// A design whose predictions vary this many times as much as a run does is singular but for
/// rounding.
constexpr double kLargestVariance = 1e9;

struct InverseFactor {
  /// L⁻¹, where L Lᵀ is the matrix.
  Matrix lower;
  double logDeterminant;
};

std::optional<InverseFactor> inverseFactor(const Matrix& symmetric) {
  const Index size = symmetric.rows();
  Cholesky factor;
  const bool isDefinite =
      symmetric.allFinite() && factor.extend(size, [&](RowRange rows, Matrix& panel) {
        panel = toPanel(Points(symmetric.block(rows.first, 0, rows.count, panel.cols())));
      });
  if (!isDefinite) {
    return std::nullopt;
  }
  Matrix lower(size, size);
  for (Index k = 0; k < panelCount(size); ++k) {
    const RowRange rows = panelRange(k, size);
    Matrix panel = Matrix::Zero(panelHeight(rows.count), size);
    panel.block(0, rows.first, rows.count, rows.count).setIdentity();
    factor.solveForward(panel);
    lower.middleCols(rows.first, rows.count) = panel.topRows(rows.count).transpose();
  }
  return InverseFactor{.lower = lower, .logDeterminant = factor.logDeterminant()};
}

}  // namespace

Basis::Basis(const LinearModel& model, const Domain& domain, const Points& sample,
             double varianceRatio)
    : model_(&model), domain_(&domain), varianceRatio_(varianceRatio) {
  const Matrix expanded = model.expand(domain, sample);
  const Matrix moments = expanded * expanded.transpose();
  const auto factor = inverseFactor(moments / static_cast<double>(sample.rows()));
  if (!factor) {
    throw Error("NUMERICAL_FAILURE",
                "The model's terms are too nearly alike in this region to be told apart. Use fewer "
                "terms, or lower powers.");
  }
  whitening_ = factor->lower;
  logDeterminantShift_ = factor->logDeterminant;
}

Matrix Basis::expand(const PointsView& points) const {
  return whitening_ * model_->expand(*domain_, points);
}

Vector Basis::gradient(const Vector& point, const Vector& weights) const {
  return model_->gradient(*domain_, point, whitening_.transpose() * weights);
}

double Basis::discount(Index runs) const {
  return varianceRatio_ / (1.0 + static_cast<double>(runs) * varianceRatio_);
}

Matrix Basis::batchInformation(const MatrixView& expanded) const {
  const Vector total = expanded.rowwise().sum();
  Matrix result = expanded * expanded.transpose();
  result.noalias() -= (discount(expanded.cols()) * total) * total.transpose();
  return result;
}

Matrix Basis::information(const Runs& runs) const {
  const Matrix expanded = expand(runs.points);
  Matrix result = Matrix::Zero(size(), size());
  Index first = 0;
  for (const Index count : runs.batches) {
    result += batchInformation(expanded.middleCols(first, count));
    first += count;
  }
  return result;
}

Matrix Basis::weights(Criterion criterion) const {
  if (criterion == Criterion::A) {
    return whitening_ * whitening_.transpose();
  }
  return criterion == Criterion::I ? Matrix(Matrix::Identity(size(), size())) : Matrix();
}

double Inverse::loss(const Matrix& weights) const {
  return weights.size() == 0
             ? -logDeterminant
             : static_cast<double>(matrix.rows()) * std::log(matrix.cwiseProduct(weights).sum());
}

std::optional<Inverse> invert(const Matrix& information) {
  const auto factor = inverseFactor(information);
  if (!factor || factor->lower.squaredNorm() > kLargestVariance) {
    return std::nullopt;
  }
  return Inverse{.matrix = factor->lower.transpose() * factor->lower,
                 .logDeterminant = factor->logDeterminant};
}

std::optional<Rating> rate(const Basis& basis, const Runs& runs, const Points& sample,
                           const Points& extremes) {
  const auto inverse = invert(basis.information(runs));
  if (!inverse) {
    return std::nullopt;
  }
  const Matrix expanded = basis.expand(stacked(sample, extremes));
  const Matrix solved = inverse->matrix * expanded;
  Vector variances = solved.cwiseProduct(expanded).colwise().sum();
  std::ranges::sort(std::span(variances.data(), sample.rows()));
  Vector percentiles(101);
  for (Index k = 0; k < 100; ++k) {
    percentiles[k] = variances[k * sample.rows() / 100];
  }
  percentiles[100] = variances.maxCoeff();
  return Rating{
      .logDeterminant = inverse->logDeterminant + basis.logDeterminantShift(),
      .coefficientVariance = inverse->matrix.cwiseProduct(basis.weights(Criterion::A)).sum(),
      .meanVariance = inverse->matrix.trace(),
      .variancePercentiles = percentiles};
}

}  // namespace krige::design
