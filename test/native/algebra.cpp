#include <Eigen/Cholesky>

#include "check.hpp"
#include "math/cholesky.hpp"

namespace krige::test {
namespace {

Matrix positiveDefinite(Index size) {
  const Matrix root = randomPoints(size, size, 1).array() - 0.5;
  return root.lazyProduct(root.transpose()) + Matrix::Identity(size, size);
}

bool extendFrom(Cholesky& factor, const Matrix& matrix, Index count) {
  return factor.extend(count, [&](RowRange rows, Matrix& panel) {
    panel.setZero();
    panel.topRows(rows.count) = matrix.block(rows.first, 0, rows.count, panel.cols());
  });
}

void checkEqual(const Matrix& actual, const Matrix& expected, const std::string& what) {
  checkClose((actual - expected).norm(), 0.0, 1e-11 * expected.norm(), what);
}

/// Sizes on both sides of every tile and panel boundary, built in two steps.
void factorMatchesEigen() {
  for (const Index size : {1, 2, 3, 7, 8, 9, 12, 13, 23, 24, 25, 47, 49, 131}) {
    const Matrix matrix = positiveDefinite(size);
    const Eigen::LLT<Matrix> reference(matrix);
    const Matrix lower = reference.matrixL();
    const Matrix inverse = reference.solve(Matrix::Identity(size, size));
    Cholesky factor;
    check(extendFrom(factor, matrix, size / 3) && extendFrom(factor, matrix, size - size / 3),
          "factorises");
    for (Index i = 0; i < size; ++i) {
      checkEqual(factor.row(i), lower.row(i).head(i + 1).transpose(), "a row of L");
    }
    checkClose(factor.logDeterminant(), 2.0 * lower.diagonal().array().log().sum(), 1e-10,
               "log determinant");
    for (Index panel = 0; panel < panelCount(size); ++panel) {
      const auto [first, count] = panelRange(panel, size);
      checkEqual(factor.inverseRows({.first = first, .count = count}).topRows(count),
                 inverse.block(first, first, count, size - first), "rows of the inverse");
    }
    for (const Index count : {Index{1}, kPanelRows / 2, kPanelRows}) {
      const Matrix sides = toPanel(randomPoints(count, size, 2));
      Matrix solved = sides;
      factor.solveForward(solved);
      checkEqual(solved.lazyProduct(lower.transpose()), sides, "forward solve");
      factor.solveBackward(solved);
      checkEqual(solved, sides.lazyProduct(inverse), "backward solve");
      checkEqual(factor.backwardSolution(factor.forwardSolution(sides.row(0))),
                 solved.row(0).transpose(), "vector solves");
    }
  }
}

void failureKeepsTheFactor() {
  Matrix matrix = positiveDefinite(200);
  Cholesky factor;
  check(extendFrom(factor, matrix, 10), "the leading block factorises");
  const double before = factor.logDeterminant();
  matrix(70, 70) = 0.0;
  check(!extendFrom(factor, matrix, 190), "an indefinite matrix is refused");
  check(factor.size() == 10 && factor.logDeterminant() == before, "the factor is unchanged");
}

void productMatchesEigen() {
  for (Index width = 1; width < 20; ++width) {
    const Matrix panel = toPanel(randomPoints(1 + width % kPanelRows, 11, 3));
    const Matrix right = randomPoints(11, width, 4);
    Matrix result = Matrix::Ones(panel.rows(), width);
    addProduct(-2.0, panel, right, result);
    checkEqual(result, 1.0 - 2.0 * panel.lazyProduct(right).array(), "product");
  }
}

void decayMatchesTheLibrary() {
  for (Index step = 0; step < 100'000; ++step) {
    const double a = 7e-8 * static_cast<double>(step * step);
    const double expected = std::exp(-a);
    checkClose(simd::sum(simd::decay(simd::broadcast(a))) / simd::kLanes, expected,
               5e-16 * expected, "exp(-a)");
  }
  for (const double far : {700.0, 750.0, 1e6, 1e300}) {
    check(simd::sum(simd::decay(simd::broadcast(far))) == 0.0, "0 far out");
  }
}

}  // namespace

std::vector<Case> algebraCases() {
  return {{"the factor matches Eigen's", factorMatchesEigen},
          {"a failed extension keeps the factor", failureKeepsTheFactor},
          {"the panel product matches Eigen's", productMatchesEigen},
          {"the vector exponential matches the library's", decayMatchesTheLibrary}};
}

}  // namespace krige::test
