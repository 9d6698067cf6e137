#include "learners/polynomial.hpp"

#include "math/cholesky.hpp"
#include "math/monomials.hpp"

namespace krige::learners {
namespace {

/// A ridge of this share of the largest diagonal entry lets a singular system be factorised. Each
/// round of refinement then undoes it further, wherever the data has any say.
constexpr double kRidge = 1e-11;
constexpr int kRounds = 3;

}  // namespace

Vector trainPolynomial(const Examples& data, Index degree) {
  const Eigen::RowVectorXd centre = data.x.colwise().mean();
  Matrix x = data.x.rowwise() - centre;
  const Eigen::RowVectorXd spread = x.cwiseAbs().colwise().maxCoeff();
  const Eigen::RowVectorXd unit = (spread.array() > 0.0).select(spread, 1.0);
  x.array().rowwise() /= unit.array();
  const Monomials monomials(x.cols(), degree);
  if (x.rows() * monomials.size() > Index{1} << 28U) {
    throw Error("LIMIT_EXCEEDED", "Rows times terms is above 2^28. Use a lower degree.");
  }
  const Matrix terms = monomials.at(x);
  const Eigen::Map<const Points> byTerm(terms.data(), terms.cols(), terms.rows());

  Cholesky factor;
  const double ridge = kRidge * terms.colwise().squaredNorm().maxCoeff();
  const bool factorised = factor.extend(terms.cols(), [&](RowRange rows, Matrix& panel) {
    panel =
        product(toPanel(byTerm.middleRows(rows.first, rows.count)), terms.leftCols(panel.cols()));
    panel.rightCols(rows.count).diagonal().array() += ridge;
  });
  if (!factorised) {
    throw Error("NUMERICAL_FAILURE", "The polynomial could not be fitted. Use a lower degree.");
  }
  Matrix coefficients = Matrix::Zero(terms.cols(), data.y.cols());
  for (Index j = 0; j < data.y.cols(); ++j) {
    Vector residuals = data.y.col(j);
    for (int round = 0; round < kRounds; ++round) {
      const Vector step = factor.backwardSolution(factor.forwardSolution(byTerm * residuals));
      coefficients.col(j) += step;
      residuals -= terms * step;
    }
  }
  StateWriter state;
  state.addWhole(degree);
  state.addMatrix(centre);
  state.addMatrix(unit);
  state.addMatrix(coefficients);
  return state.finish();
}

Inference inferPolynomial(StateReader& state, const Points& points) {
  const Monomials monomials(points.cols(), state.whole(0, 100));
  const Eigen::RowVectorXd centre = state.matrix(1, points.cols());
  const Eigen::RowVectorXd unit = state.matrix(1, points.cols());
  const Matrix coefficients = state.matrix(monomials.size(), StateReader::kAny);
  Points mean(points.rows(), coefficients.cols());
  const auto work = 4.0 * static_cast<double>(coefficients.size());
  forEachPanel(points, work, [&](RowRange rows, const Matrix& panel) {
    const Matrix x = (panel.rowwise() - centre).array().rowwise() / unit.array();
    mean.middleRows(rows.first, rows.count) =
        product(monomials.at(x), coefficients).topRows(rows.count);
  });
  return {.mean = mean};
}

}  // namespace krige::learners
