#include "learners/output_basis.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "math/error.hpp"
#include "math/panel.hpp"
#include "math/parallel.hpp"
#include "math/spectrum.hpp"

namespace krige::learners {
namespace {

/// The eigenvalues of a larger matrix take seconds, and cannot be cancelled. So many rows, spread
/// over the table, find the leading axes as well as all do.
constexpr Index kMostEigenvalues = 600;

/// Below this share of the largest variance, an axis from the Gram matrix has few correct digits.
constexpr double kRoundingShare = 1e-12;

/// A direction that orthogonalising shrinks by more than this was among the earlier ones.
constexpr double kDependentShare = 1e-10;

/// The places of one task of a product.
constexpr Index kTaskColumns = 256;

/// `rows`, or an even sample of them if both their sides are long.
Points affordable(const Points& rows) {
  if (std::min(rows.rows(), rows.cols()) <= kMostEigenvalues) {
    return rows;
  }
  Points sample(kMostEigenvalues, rows.cols());
  for (Index row = 0; row < kMostEigenvalues; ++row) {
    sample.row(row) = rows.row(row * rows.rows() / kMostEigenvalues);
  }
  return sample;
}

/// Takes from `vector` its part along the first `count` orthonormal rows of `basis`, and returns
/// that part's coordinates. The second pass removes what rounding left in the first.
Vector removeAlong(const Points& basis, Index count, Vector& vector) {
  Vector coordinates = Vector::Zero(basis.rows());
  for (int pass = 0; pass < 2; ++pass) {
    for (Index k = 0; k < count; ++k) {
      const double along = basis.row(k).dot(vector);
      vector -= along * basis.row(k).transpose();
      coordinates[k] += along;
    }
  }
  return coordinates;
}

/// `miss`ᵀ (I + `root` `root`ᵀ)⁻¹ `miss`, by a Cholesky factor that is built row by row.
double whitenedSquare(const Points& root, Vector miss) {
  Points factor(root.rows(), root.rows());
  for (Index i = 0; i < root.rows(); ++i) {
    for (Index j = 0; j <= i; ++j) {
      const double rest =
          root.row(i).dot(root.row(j)) - factor.row(i).head(j).dot(factor.row(j).head(j));
      // No pivot is below the identity's, but rounding may say so.
      factor(i, j) = j < i ? rest / factor(j, j) : std::sqrt(1.0 + std::max(rest, 0.0));
    }
    miss[i] = (miss[i] - factor.row(i).head(i).dot(miss.head(i))) / factor(i, i);
  }
  return miss.squaredNorm();
}

}  // namespace

Points multiply(const PointsView& left, const PointsView& right, bool transposed) {
  const Index columns = transposed ? right.rows() : right.cols();
  const Index across = (columns + kTaskColumns - 1) / kTaskColumns;
  Points result(left.rows(), columns);
  const auto work = static_cast<double>(2 * kPanelRows * left.cols() * kTaskColumns);
  parallelFor(panelCount(left.rows()) * across, work, [&](Index task) {
    const RowRange rows = panelRange(task / across, left.rows());
    const Index first = task % across * kTaskColumns;
    const Index count = std::min(kTaskColumns, columns - first);
    const Matrix panel = toPanel(left.middleRows(rows.first, rows.count));
    // Read by columns, a matrix that is stored by rows is its own transpose.
    const Matrix block = transposed
                             ? product(panel, right.middleRows(first, count).transpose())
                             : product(panel, right.middleCols(first, count).transpose(), true);
    result.block(rows.first, first, rows.count, count) = block.topRows(rows.count);
  });
  return result;
}

PrincipalAxes leadingAxes(const Points& rows, Index count) {
  const Points sample = affordable(rows);
  const bool isWide = sample.cols() > sample.rows();
  const Points shorter = isWide ? sample : Points(sample.transpose());
  const auto spectrum = spectrumOf(multiply(shorter, shorter, true));
  if (!spectrum) {
    throw Error("NUMERICAL_FAILURE", "The outputs' covariance overflows. Scale them first.");
  }
  const Vector values = spectrum->values.reverse().cwiseMax(0.0);
  const Index kept = std::min(count, (values.array() > kRoundingShare * values[0]).count());
  const Points vectors = spectrum->vectors.rightCols(kept).rowwise().reverse().transpose();
  PrincipalAxes result{.axes = isWide ? multiply(vectors, sample) : vectors,
                       .variances = values / sample.rows()};
  for (auto axis : result.axes.rowwise()) {
    axis /= axis.maxCoeff() >= -axis.minCoeff() ? axis.norm() : -axis.norm();
  }
  return result;
}

Points heldOutRemainders(const Points& rows, const Vector& folds, Index count) {
  Points remainders = rows;
  const auto work = static_cast<double>(rows.size() * std::min(rows.rows(), rows.cols()));
  parallelFor(static_cast<Index>(folds.maxCoeff()) + 1, work, [&](Index fold) {
    std::vector<Index> seen;
    std::vector<Index> unseen;
    for (Index row = 0; row < rows.rows(); ++row) {
      (static_cast<Index>(folds[row]) == fold ? unseen : seen).push_back(row);
    }
    if (seen.empty() || unseen.empty()) {
      return;
    }
    Points training = rows(seen, Eigen::all);
    const Eigen::RowVectorXd mean = training.colwise().mean();
    training.rowwise() -= mean;
    Points tested = rows(unseen, Eigen::all).rowwise() - mean;
    const Points axes = leadingAxes(training, count).axes;
    if (axes.rows() > 0) {
      tested -= multiply(multiply(tested, axes, true), axes);
    }
    remainders(unseen, Eigen::all) = tested;
  });
  return remainders;
}

// With the places whitened by the diagonal, the loadings are Rᵀ Q for an orthonormal Q. What the
// observation has outside Q is the same for every point, and inside it the covariance is
// I + R diag(v) Rᵀ. Woodbury's identity would subtract two huge numbers where the diagonal is tiny.
JointDistances jointDistances(const LowRankNormal& normal, const Points& observed,
                              const Points& means, const Points& variances) {
  const Vector whitening = normal.diagonal.cwiseSqrt().cwiseInverse();
  const Index components = normal.loadings.rows();
  Points basis(components, whitening.size());
  Points triangle(components, components);
  Index rank = 0;
  for (Index k = 0; k < components; ++k) {
    throwIfCancelled();
    Vector direction = normal.loadings.row(k).transpose().cwiseProduct(whitening);
    const double length = direction.norm();
    triangle.col(k) = removeAlong(basis, rank, direction);
    if (direction.norm() > kDependentShare * length) {
      triangle(rank, k) = direction.norm();
      basis.row(rank++) = direction.normalized();
    }
  }
  Points inside(observed.rows(), rank);
  Vector outside(observed.rows());
  parallelFor(observed.rows(), static_cast<double>(8 * basis.size()), [&](Index row) {
    Vector rest = observed.row(row).transpose().cwiseProduct(whitening);
    inside.row(row) = removeAlong(basis, rank, rest).head(rank);
    outside[row] = rest.squaredNorm();
  });
  Vector distances(means.rows());
  parallelFor(means.rows(), static_cast<double>(2 * rank * rank * components), [&](Index point) {
    const Index row = observed.rows() > 1 ? point : 0;
    Vector miss = inside.row(row);
    Points root(rank, components);
    const Eigen::RowVectorXd deviations = variances.row(point).cwiseMax(0.0).cwiseSqrt();
    for (Index k = 0; k < rank; ++k) {
      miss[k] -= triangle.row(k).dot(means.row(point));
      root.row(k) = triangle.row(k).cwiseProduct(deviations);
    }
    distances[point] = whitenedSquare(root, std::move(miss));
  });
  return {.inside = std::move(distances), .outside = std::move(outside), .rank = rank};
}

}  // namespace krige::learners
