#include "learners/attention.hpp"

#include <cmath>

#include "math/panel.hpp"

namespace krige::learners {
namespace {

/// `left` · `right`, for any sizes.
Matrix times(const MatrixView& left, const Matrix& right) {
  Matrix tall = Matrix::Zero(panelHeight(left.rows()), left.cols());
  tall.topRows(left.rows()) = left;
  return product(tall, right).topRows(left.rows());
}

/// One head of one episode.
struct Head {
  Index firstUnit;
  Index units;
  RowRange queries;
  RowRange keys;

  template <class Whole>
  [[nodiscard]] auto atQueries(Whole& whole) const {
    return whole.block(firstUnit, queries.first, units, queries.count);
  }

  template <class Whole>
  [[nodiscard]] auto atKeys(Whole& whole) const {
    return whole.block(firstUnit, keys.first, units, keys.count);
  }

  [[nodiscard]] double scale() const { return 1.0 / std::sqrt(static_cast<double>(units)); }

  /// Keys × queries, each column adding up to 1.
  [[nodiscard]] Matrix shares(const Attention& all) const {
    Matrix scores = scale() * times(Matrix(atKeys(all.keys).transpose()), atQueries(all.queries));
    for (auto column : scores.colwise()) {
      column = (column.array() - column.maxCoeff()).exp();
      column /= column.sum();
    }
    return scores;
  }
};

std::vector<Head> headsOf(Index units, const std::vector<Index>& starts, Index queries) {
  const Index each = queries / (sizeOf(starts) - 1);
  const Index width = units / Attention::kHeads;
  std::vector<Head> heads;
  for (Index e = 0; e + 1 < sizeOf(starts); ++e) {
    for (Index head = 0; head < Attention::kHeads; ++head) {
      heads.push_back({.firstUnit = head * width,
                       .units = width,
                       .queries = {.first = e * each, .count = each},
                       .keys = {.first = starts[e], .count = starts[e + 1] - starts[e]}});
    }
  }
  return heads;
}

}  // namespace

Matrix Attention::attend(Index units, const std::vector<Index>& starts) const {
  Matrix result(units, queries.cols());
  for (const Head& head : headsOf(units, starts, queries.cols())) {
    head.atQueries(result) = times(head.atKeys(values), head.shares(*this));
  }
  return result;
}

Attention Attention::slopesOf(Index units, const std::vector<Index>& starts,
                              const Matrix& slopes) const {
  Attention pulls{.queries = Matrix::Zero(queries.rows(), queries.cols()),
                  .keys = Matrix::Zero(keys.rows(), keys.cols()),
                  .values = Matrix::Zero(values.rows(), values.cols())};
  for (const Head& head : headsOf(units, starts, queries.cols())) {
    const Matrix shares = head.shares(*this);
    head.atKeys(pulls.values) = times(head.atQueries(slopes), shares.transpose());
    Matrix scores = times(Matrix(head.atKeys(values).transpose()), head.atQueries(slopes));
    for (Index q = 0; q < scores.cols(); ++q) {
      const double mean = shares.col(q).dot(scores.col(q));
      scores.col(q) = head.scale() * shares.col(q).array() * (scores.col(q).array() - mean);
    }
    head.atQueries(pulls.queries) = times(head.atKeys(keys), scores);
    head.atKeys(pulls.keys) = times(head.atQueries(queries), scores.transpose());
  }
  return pulls;
}

}  // namespace krige::learners
