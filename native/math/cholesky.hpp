#pragma once

#include <functional>

#include "math/panel.hpp"
#include "math/types.hpp"

namespace krige {

/// The factor L of a positive definite matrix K = L Lᵀ, built a panel of rows at a time.
///
/// New rows need only the rows above them (the up-looking order), so factorising and adding rows
/// are one operation, and K itself is never stored. L is kept with its transpose mirrored above the
/// diagonal, so that solves in both directions read down columns.
class Cholesky {
 public:
  /// Writes the given rows of K, up to and including their diagonal block, into a panel.
  using RowSource = std::function<void(RowRange rows, Matrix& panel)>;

  Cholesky() = default;

  /// A copy with room for `spare` more rows, so that adding them does not copy it again.
  Cholesky(const Cholesky& other, Index spare);

  /// Adds `count` rows in O(count · size²). If the larger K is not safely positive definite,
  /// returns false and leaves the factor as it was.
  [[nodiscard]] bool extend(Index count, const RowSource& source);

  /// Forgets all rows and keeps the memory.
  void clear() { size_ = 0; }

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] Index bytes() const { return storage_.size() * Index{sizeof(double)}; }
  [[nodiscard]] double logDeterminant() const;

  /// Row `index` of L, up to and including the diagonal.
  [[nodiscard]] Eigen::Map<const Vector> row(Index index) const {
    return {storage_.col(index).data(), index + 1};
  }

  /// Replaces each row b of `panel` by L⁻¹ b. With `first` > 0, L is the factor's trailing block
  /// from that row on, and the panel is that much narrower.
  void solveForward(MatrixSpan panel, Index first = 0) const;

  /// Replaces each row b of `panel` by L⁻ᵀ b. `first` is as in `solveForward`.
  void solveBackward(MatrixSpan panel, Index first = 0) const;

  /// L⁻¹ b.
  [[nodiscard]] Vector forwardSolution(Vector b) const;

  /// L⁻ᵀ b.
  [[nodiscard]] Vector backwardSolution(Vector b) const;

  /// The given rows of K⁻¹, from their diagonal block rightwards, as a panel with zero spare lanes.
  /// That part of K⁻¹ depends only on the trailing block of L, so all of it costs ⅔ size³.
  [[nodiscard]] Matrix inverseRows(RowRange rows) const;

 private:
  void reserve(Index size);
  void substituteForward(MatrixSpan panel, Index first, Index begin, Index end) const;
  [[nodiscard]] bool finishRows(RowRange rows, Matrix& panel);

  Matrix storage_;
  Vector inverseDiagonal_;
  Index size_ = 0;
};

}  // namespace krige
