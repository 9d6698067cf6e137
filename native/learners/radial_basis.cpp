// Φ is positive definite only on the vectors that P's columns are orthogonal to. With Q an
// orthonormal basis of those columns and Π = I − Q Qᵀ, the matrix Π Φ Π + c Q Qᵀ is positive
// definite everywhere, and solving with it for Π y gives a. So a Cholesky factor is enough.
#include "learners/radial_basis.hpp"

#include <algorithm>

#include "math/cholesky.hpp"
#include "math/monomials.hpp"
#include "pareto/sorting.hpp"

namespace krige::learners {
namespace {

Matrix shapeBetween(const Matrix& panel, const MatrixView& centres,
                    const RadialSettings& settings) {
  Matrix result(panel.rows(), centres.rows());
  const simd::Pack one = simd::broadcast(1.0);
  const auto shapeOf = [&](simd::Pack q) {
    switch (settings.shape) {
      case RadialShape::Linear:
        return -1.0 * simd::sqrt(q);
      case RadialShape::ThinPlate:
        return 0.5 * q * simd::log(simd::max(q, simd::broadcast(1e-300)));
      case RadialShape::Cubic:
        return q * simd::sqrt(q);
      case RadialShape::Quintic:
        return -1.0 * q * q * simd::sqrt(q);
      case RadialShape::Multiquadric:
        return -1.0 * simd::sqrt(one + q);
      default:
        return simd::decay(q);
    }
  };
  for (Index j = 0; j < centres.rows(); ++j) {
    for (Index row = 0; row < panel.rows(); row += simd::kLanes) {
      simd::Pack squared = simd::broadcast(0.0);
      for (Index c = 0; c < panel.cols(); ++c) {
        const simd::Pack gap = simd::load(&panel(row, c)) - simd::broadcast(centres(j, c));
        squared = simd::multiplyAdd(gap, gap, squared);
      }
      simd::store(&result(row, j), shapeOf(settings.epsilon * settings.epsilon * squared));
    }
  }
  return result;
}

Examples withoutRepeats(const Examples& data) {
  Examples merged{.x = Points(data.x.rows(), data.x.cols()),
                  .y = Points::Zero(data.y.rows(), data.y.cols())};
  Index size = 0;
  double count = 0.0;
  for (const Index row : fallingOrder(data.x)) {
    if (size == 0 || data.x.row(row) != merged.x.row(size - 1)) {
      merged.x.row(size++) = data.x.row(row);
      count = 0.0;
    }
    count += 1.0;
    merged.y.row(size - 1) += (data.y.row(row) - merged.y.row(size - 1)) / count;
  }
  return {.x = merged.x.topRows(size), .y = merged.y.topRows(size)};
}

/// `columns` = `terms` · `mixing`, orthonormal, less the terms that earlier ones already span.
struct Span {
  Matrix columns;
  Matrix mixing;

  explicit Span(const Matrix& terms)
      : columns(Matrix::Zero(panelHeight(terms.rows()), terms.cols())),
        mixing(Matrix::Identity(terms.cols(), terms.cols())) {
    columns.topRows(terms.rows()) = terms;
    for (Index t = 0; t < terms.cols(); ++t) {
      // Gram and Schmidt's method loses orthogonality in one pass, and not in two.
      for (Index step = 0; step < 2 * t; ++step) {
        const double share = columns.col(step % t).dot(columns.col(t));
        columns.col(t) -= share * columns.col(step % t);
        mixing.col(t) -= share * mixing.col(step % t);
      }
      const double length = columns.col(t).norm();
      const double factor = length > 1e-9 * terms.col(t).norm() ? 1.0 / length : 0.0;
      columns.col(t) *= factor;
      mixing.col(t) *= factor;
    }
  }
};

/// Φ + smoothing I, as panels of its rows up to and including their diagonal blocks.
struct Shapes {
  std::vector<Matrix> panels;
  Index size;

  Shapes(const Matrix& centres, const RadialSettings& settings)
      : panels(panelCount(centres.rows())), size(centres.rows()) {
    forEachPanel(Points(centres), 25.0 * static_cast<double>(size),
                 [&](RowRange rows, const Matrix& panel) {
                   Matrix& own = panels[rows.first / kPanelRows];
                   own = shapeBetween(panel, centres.topRows(rows.first + rows.count), settings);
                   own.bottomRows(own.rows() - rows.count).setZero();
                   own.rightCols(rows.count).diagonal().array() += settings.smoothing;
                 });
  }

  /// `q` and the result are padded to whole registers.
  [[nodiscard]] Matrix times(const Matrix& q) const {
    Matrix result = Matrix::Zero(q.rows(), q.cols());
    for (Index k = 0; k < sizeOf(panels) && q.cols() > 0; ++k) {
      const Matrix& panel = panels[k];
      const Index first = k * kPanelRows;
      result.middleRows(first, panel.rows()) += product(panel, q.topRows(panel.cols()));
      result.topRows(first) +=
          panel.leftCols(first).transpose().lazyProduct(q.middleRows(first, panel.rows()));
    }
    return result;
  }
};

/// The factor of Π Φ Π + c Q Qᵀ = Φ − Q Bᵀ − B Qᵀ, with a ridge if rounding calls for one.
Cholesky factorise(const Shapes& shapes, const Matrix& q, const Matrix& pulled) {
  double scale = 1e-100;
  for (const Matrix& panel : shapes.panels) {
    scale = std::max(scale, panel.lpNorm<Eigen::Infinity>());
  }
  const Matrix b =
      pulled - 0.5 * (product(q, Matrix(q.transpose().lazyProduct(pulled))) + scale * q);
  Matrix left(q.rows(), 2 * q.cols());
  Matrix right(2 * q.cols(), q.rows());
  left.leftCols(q.cols()) = q;
  left.rightCols(q.cols()) = b;
  right.topRows(q.cols()) = b.transpose();
  right.bottomRows(q.cols()) = q.transpose();
  Cholesky factor;
  for (const double ridge : {0.0, 1e-12, 1e-10, 1e-8, 1e-6}) {
    const auto source = [&](RowRange rows, Matrix& panel) {
      panel = shapes.panels[rows.first / kPanelRows];
      if (q.cols() > 0) {
        addProduct(-1.0, left.middleRows(rows.first, panel.rows()), right.leftCols(panel.cols()),
                   panel);
      }
      panel.rightCols(rows.count).diagonal().array() += ridge * scale;
    };
    if (factor.extend(shapes.size, source)) {
      return factor;
    }
  }
  throw Error("NUMERICAL_FAILURE",
              "The radial basis system is singular. Add smoothing, or raise the degree.");
}

}  // namespace

Vector trainRadialBasis(const Examples& data, const RadialSettings& settings) {
  const auto [x, y] = settings.smoothing > 0.0 ? data : withoutRepeats(data);
  const Index size = x.rows();
  const Eigen::RowVectorXd origin = x.colwise().mean();
  const Matrix centres = x.rowwise() - origin;
  const Shapes shapes(centres, settings);
  const Span span(Monomials(x.cols(), settings.degree).at(centres));
  const auto q = span.columns.topRows(size);
  const Matrix pulled = shapes.times(span.columns);
  const Cholesky factor = factorise(shapes, span.columns, pulled);

  Matrix weights(size + q.cols(), y.cols());
  for (Index j = 0; j < y.cols(); ++j) {
    const Vector shares = q.transpose() * Vector(y.col(j));
    Vector a = factor.backwardSolution(factor.forwardSolution(y.col(j) - q * shares));
    a -= q * (q.transpose() * a);
    weights.col(j).head(size) = a;
    weights.col(j).tail(q.cols()) = span.mixing * (shares - pulled.topRows(size).transpose() * a);
  }
  StateWriter state;
  state.addWhole(static_cast<Index>(settings.shape));
  state.addWhole(settings.degree);
  state.add(settings.epsilon);
  state.addMatrix(origin);
  state.addMatrix(centres);
  state.addMatrix(weights);
  return state.finish();
}

Inference inferRadialBasis(StateReader& state, const Points& points) {
  RadialSettings settings;
  settings.shape = state.choice(RadialShape::Gaussian);
  const Monomials monomials(points.cols(), state.whole(-1, 100));
  settings.epsilon = state.number();
  const Eigen::RowVectorXd origin = state.matrix(1, points.cols());
  const Matrix centres = state.matrix(StateReader::kAny, points.cols());
  const Matrix weights = state.matrix(centres.rows() + monomials.size(), StateReader::kAny);
  Points mean(points.rows(), weights.cols());
  const auto work = 50.0 * static_cast<double>(centres.rows());
  forEachPanel(points, work, [&](RowRange rows, const Matrix& panel) {
    const Matrix x = panel.rowwise() - origin;
    Matrix features(x.rows(), weights.rows());
    features.leftCols(centres.rows()) = shapeBetween(x, centres, settings);
    features.rightCols(monomials.size()) = monomials.at(x);
    mean.middleRows(rows.first, rows.count) = product(features, weights).topRows(rows.count);
  });
  return {.mean = mean};
}

}  // namespace krige::learners
