#include "gp/form.hpp"

namespace krige {

Matrix Trend::termsAt(const MatrixView& points) const {
  return monomials_.at(points.rowwise() - origin_.transpose()).rightCols(size());
}

Vector Trend::coefficientsIn(const Vector& hyperparameters) const {
  Vector coefficients(size() + 1);
  const auto layout = HyperparameterLayout::of(hyperparameters.size(), *this);
  coefficients[0] = hyperparameters[layout.constant()];
  coefficients.tail(size()) = hyperparameters.segment(layout.firstCoefficient(), size());
  return coefficients;
}

Vector Trend::meanAt(const MatrixView& points, const Vector& hyperparameters) const {
  const Vector coefficients = coefficientsIn(hyperparameters);
  Vector means = Vector::Constant(points.rows(), coefficients[0]);
  if (size() > 0) {
    const Matrix terms = termsAt(points);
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

Form readForm(const Settings& settings, Index inputs) {
  Form form;
  settings.within("kernel", [&](const Settings& kernel) { form.kernel = readKernel(kernel); });
  if (settings.has("trend")) {
    settings.within("trend", [&](const Settings& trend) {
      form.trend = Trend(trend.vector("origin", inputs), trend.integer("degree", 1, 2));
    });
  }
  return form;
}

}  // namespace krige
