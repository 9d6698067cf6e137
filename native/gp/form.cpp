#include "gp/form.hpp"

namespace krige {

Matrix Trend::termsAt(const MatrixView& points) const {
  return monomials_.at(points.rowwise() - origin_.transpose()).rightCols(size());
}

Vector Trend::coefficientsIn(const Vector& hyperparameters) const {
  Vector coefficients(size() + 1);
  coefficients[0] = hyperparameters[hyperparameters.size() - 1];
  coefficients.tail(size()) = hyperparameters.segment(hyperparameters.size() - 2 - size(), size());
  return coefficients;
}

Vector Trend::meanAt(const MatrixView& points, const Vector& hyperparameters) const {
  Vector means = Vector::Constant(points.rows(), hyperparameters[hyperparameters.size() - 1]);
  if (size() > 0) {
    const Matrix terms = termsAt(points);
    const Vector coefficients = coefficientsIn(hyperparameters);
    for (Index t = 0; t < size(); ++t) {
      means += coefficients[t + 1] * terms.col(t);
    }
  }
  return means;
}

void Trend::addInputGradient(const Matrix& points, const Vector& hyperparameters,
                             const Vector& weights, Matrix& gradient) const {
  if (size() > 0) {
    const Matrix slopes =
        monomials_.slopes(points.rowwise() - origin_.transpose(), coefficientsIn(hyperparameters));
    gradient.array() += slopes.array().colwise() * weights.array();
  }
}

}  // namespace krige
