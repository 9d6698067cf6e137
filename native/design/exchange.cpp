#include "design/exchange.hpp"

#include <cmath>

namespace krige::design {
namespace {

/// Below this δ, what the formulas give is mostly rounding.
constexpr double kLeastRatio = 1e-6;

Vector columnDots(const Matrix& a, const Matrix& b) { return a.cwiseProduct(b).colwise().sum(); }

}  // namespace

Variances variancesOf(const Matrix& vectors, const Matrix& inverse, const Matrix& weights) {
  const Matrix solved = inverse * vectors;
  return {.plain = columnDots(solved, vectors),
          .weighted = weights.size() == 0 ? Vector() : columnDots(weights * solved, solved)};
}

Vacancy::Vacancy(const Basis& basis, const Matrix& weights, const Inverse& inverse,
                 const Vector& leaving, const Vector& others, double discount)
    : basis_(&basis),
      weights_(&weights),
      inverse_(&inverse),
      scale_(std::sqrt(1.0 - discount)),
      shift_(others * (discount / (1.0 - discount))) {
  const Vector own = scale_ * (leaving - shift_);
  solved_ = inverse.matrix * own;
  variance_ = own.dot(solved_);
  if (!isDeterminant()) {
    const Vector weighted = weights * solved_;
    weightedSolved_ = inverse.matrix * weighted;
    weightedVariance_ = weighted.dot(solved_);
    trace_ = inverse.matrix.cwiseProduct(weights).sum();
  }
}

Matrix Vacancy::effective(const Matrix& expanded) const {
  return scale_ * (expanded.colwise() - shift_);
}

Vector Vacancy::merits(const Matrix& vectors, const Variances& variances) const {
  const Vector cross = vectors.transpose() * solved_;
  const Eigen::ArrayXd ratio =
      (1.0 + variances.plain.array()) * (1.0 - variance_) + cross.array().square();
  if (isDeterminant()) {
    return (ratio > kLeastRatio).select(ratio, 0.0);
  }
  const Vector weightedCross = vectors.transpose() * weightedSolved_;
  const Eigen::ArrayXd traceTimesRatio = trace_ * ratio -
                                         (1.0 - variance_) * variances.weighted.array() -
                                         2.0 * cross.array() * weightedCross.array() +
                                         (1.0 + variances.plain.array()) * weightedVariance_;
  return (ratio > kLeastRatio && traceTimesRatio > 0.0)
      .select(trace_ * ratio / traceTimesRatio, 0.0);
}

Vector Vacancy::merits(const Matrix& vectors) const {
  return merits(vectors, variancesOf(vectors, inverse_->matrix, *weights_));
}

double Vacancy::gainOf(double merit) const {
  return std::log(merit) * (isDeterminant() ? 1.0 : static_cast<double>(basis_->size()));
}

Vector Vacancy::gainGradient(const Vector& entering) const {
  const Vector solved = inverse_->matrix * entering;
  const double variance = entering.dot(solved);
  const double cross = entering.dot(solved_);
  const double ratio = (1.0 + variance) * (1.0 - variance_) + cross * cross;
  const Vector ratioSlope = 2.0 * ((1.0 - variance_) * solved + cross * solved_);
  if (isDeterminant()) {
    return ratioSlope / ratio;
  }
  const Vector weighted = *weights_ * solved;
  const Vector weightedSolved = inverse_->matrix * weighted;
  const double weightedCross = entering.dot(weightedSolved_);
  const double fall = ((1.0 - variance_) * weighted.dot(solved) + 2.0 * cross * weightedCross -
                       (1.0 + variance) * weightedVariance_) /
                      ratio;
  const Vector numeratorSlope =
      2.0 * ((1.0 - variance_) * weightedSolved + weightedCross * solved_ +
             cross * weightedSolved_ - weightedVariance_ * solved);
  return (numeratorSlope - fall * ratioSlope) *
         (static_cast<double>(basis_->size()) / (ratio * (trace_ - fall)));
}

Scores Vacancy::evaluate(const PointsView& points, bool gradients) const {
  const Matrix vectors = effective(basis_->expand(points));
  Scores scores{.values = merits(vectors),
                .gradients = Points::Zero(gradients ? points.rows() : 0, points.cols())};
  for (Index i = 0; i < points.rows(); ++i) {
    if (gradients && scores.values[i] > 0.0) {
      scores.gradients.row(i) =
          basis_->gradient(points.row(i), scale_ * gainGradient(vectors.col(i)));
    }
    scores.values[i] = gainOf(scores.values[i]);
  }
  return scores;
}

Inverse Vacancy::fill(const Vector& entering, const Matrix& pool, Variances& variances) const {
  // The new inverse is M⁻¹ − U K Uᵀ, with U = M⁻¹ [g f].
  Matrix u(entering.size(), 2);
  u.col(0) = inverse_->matrix * entering;
  u.col(1) = solved_;
  const double variance = entering.dot(u.col(0));
  const double cross = entering.dot(solved_);
  const double ratio = (1.0 + variance) * (1.0 - variance_) + cross * cross;
  Matrix k(2, 2);
  k << 1.0 - variance_, cross, cross, -1.0 - variance;
  k /= ratio;

  const Matrix along = pool.transpose() * u;
  const Matrix change = along * k;
  variances.plain -= change.cwiseProduct(along).rowwise().sum();
  if (!isDeterminant()) {
    const Matrix weighted = *weights_ * u;
    const Matrix weightedSolved = inverse_->matrix * weighted;
    const Matrix weightedAlong = pool.transpose() * weightedSolved;
    const Matrix gram = u.transpose() * weighted;
    const Matrix square = change * gram;
    variances.weighted += change.cwiseProduct(square - 2.0 * weightedAlong).rowwise().sum();
  }
  const Matrix scaled = u * k;
  Inverse next{.matrix = inverse_->matrix,
               .logDeterminant = inverse_->logDeterminant + std::log(ratio)};
  next.matrix.noalias() -= scaled * u.transpose();
  return next;
}

}  // namespace krige::design
