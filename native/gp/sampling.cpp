// Query points join the model's factor as noiseless rows. The corner that this adds to L is the
// Cholesky factor C of their posterior covariance, with jitter on the scale of its rounding error.
#include "gp/prediction.hpp"
#include "math/parallel.hpp"

namespace krige {
namespace {

/// Each row z of `normals` becomes `offset` + C z. `transposed` is Cᵀ.
Points transformed(const Points& normals, const Matrix& transposed, const Vector& offset) {
  Points result(normals.rows(), normals.cols());
  const auto work = 2.0 * static_cast<double>(transposed.size());
  forEachPanel(normals, work, [&](RowRange rows, const Matrix& panel) {
    Matrix values = offset.transpose().replicate(panel.rows(), 1);
    addProduct(1.0, panel, transposed, values);
    result.middleRows(rows.first, rows.count) = values.topRows(rows.count);
  });
  return result;
}

/// C⁻¹ b, for the C in the corner of `factor` from row `first` on.
Vector solveCorner(const Cholesky& factor, Index first, const Vector& b) {
  Matrix panel = toPanel(b.transpose());
  factor.solveForward(panel, first);
  return panel.row(0);
}

/// (dC)ᵀ when the covariance changes by e gᵀ + g eᵀ, given a = C⁻¹ e and b = C⁻¹ g.
/// dC = C Φ(a bᵀ + b aᵀ), where Φ keeps the lower triangle and halves its diagonal (Murray 2016,
/// "Differentiation of the Cholesky decomposition", eq. 6). Running sums make that O(m²).
Matrix factorSlope(const Matrix& transposed, const Vector& a, const Vector& b) {
  Matrix slope = Matrix::Zero(a.size(), a.size());
  for (Index i = 0; i < a.size(); ++i) {
    double sumA = 0.0;
    double sumB = 0.0;
    for (Index j = i; j >= 0; --j) {
      const double entry = transposed(j, i);
      slope(j, i) = sumA * b[j] + sumB * a[j] + entry * a[j] * b[j];
      sumA += entry * a[j];
      sumB += entry * b[j];
    }
  }
  return slope;
}

}  // namespace

JointSamples sampleJoint(const GaussianProcess& model, const PointsView& points,
                         const Points& normals, bool gradients) {
  const Index count = points.rows();
  const Index inputs = points.cols();
  Basis basis = model.basis();
  basis.append(points, Vector::Zero(count));
  Matrix transposed = Matrix::Zero(count, count);
  for (Index i = 0; i < count; ++i) {
    transposed.col(i).head(i + 1) = basis.factor().row(model.size() + i).tail(i + 1);
  }
  const Marginals marginals = predictMarginals(model, points, gradients);
  JointSamples result{.values = transformed(normals, transposed, marginals.mean), .gradient = {}};
  if (!gradients) {
    return result;
  }

  const Points covarianceSlopes = predictJoint(model, points, true).covarianceGradient;
  result.gradient.resize(count * inputs * normals.rows(), count);
  parallelFor(count * inputs, kInfinity, [&](Index block) {
    const Index k = block / inputs;
    const Index c = block % inputs;
    const Vector own = Vector::Unit(count, k);
    const Matrix slope =
        factorSlope(transposed, solveCorner(basis.factor(), model.size(), own),
                    solveCorner(basis.factor(), model.size(), covarianceSlopes.row(c * count + k)));
    result.gradient.middleRows(block * normals.rows(), normals.rows()) =
        transformed(normals, slope, marginals.meanGradient(k, c) * own);
  });
  return result;
}

}  // namespace krige
