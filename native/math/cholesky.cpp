#include "math/cholesky.hpp"

#include <atomic>
#include <cmath>
#include <thread>

#include "math/parallel.hpp"

namespace krige {
namespace {

/// A pivot this small beside its diagonal entry has lost all but four digits to cancellation.
/// Accepting it would let rounding error, not data, decide the solves.
constexpr double kSmallestRelativePivot = 1e-12;

/// An odd number of cache lines, so that neighbouring columns do not compete for one cache set.
Index paddedStride(Index size) { return ((size + 7) / 8 | 1) * 8; }

}  // namespace

Cholesky::Cholesky(const Cholesky& other, Index spare) {
  reserve(other.size_ + spare);
  size_ = other.size_;
  storage_.topLeftCorner(size_, size_) = other.storage_.topLeftCorner(size_, size_);
  inverseDiagonal_.head(size_) = other.inverseDiagonal_.head(size_);
}

void Cholesky::reserve(Index size) {
  if (size <= storage_.cols()) {
    return;
  }
  Matrix larger(paddedStride(size), size);
  larger.topLeftCorner(size_, size_) = storage_.topLeftCorner(size_, size_);
  storage_.swap(larger);
  inverseDiagonal_.conservativeResize(size);
}

bool Cholesky::extend(Index count, const RowSource& source) {
  reserve(size_ + count);
  // Panels form a pipeline: each solves against the rows that are finished, and waits for the rest.
  // They are claimed in order, so the one that is waited for is always running.
  std::atomic<Index> finished = size_;
  std::atomic<bool> failed = false;
  const auto addPanel = [&](Index index) {
    RowRange rows = panelRange(index, count);
    rows.first += size_;
    Matrix panel(panelHeight(rows.count), rows.first + rows.count);
    source(rows, panel);
    // The steps do not depend on timing, because tile boundaries decide the rounding.
    for (Index solved = 0; solved < rows.first;) {
      const Index next = solved < size_ ? size_ : solved + kPanelRows;
      while (finished.load(std::memory_order_acquire) < next) {
        if (failed) {
          return false;
        }
        std::this_thread::yield();
      }
      substituteForward(panel, 0, solved, next);
      solved = next;
    }
    if (!finishRows(rows, panel)) {
      return false;
    }
    finished.store(rows.first + rows.count, std::memory_order_release);
    return true;
  };
  const auto width = static_cast<double>(size_) + 0.5 * static_cast<double>(count);
  // A pipeline of a few panels mostly waits, so only half of the work counts towards sharing it.
  parallelFor(panelCount(count), 0.5 * kPanelRows * width * (width + 50), [&](Index index) {
    try {
      if (!failed && !addPanel(index)) {
        failed = true;
      }
    } catch (...) {
      failed = true;
      throw;
    }
  });
  if (!failed) {
    size_ += count;
  }
  return !failed;
}

bool Cholesky::finishRows(RowRange rows, Matrix& panel) {
  const auto [first, count] = rows;
  const auto solved = panel.leftCols(first);
  auto block = panel.rightCols(count);
  const Vector diagonal = block.diagonal();

  storage_.block(first, 0, count, first) = solved.topRows(count);
  storage_.block(0, first, first, count) = solved.topRows(count).transpose();
  addProduct(-1.0, solved, storage_.block(0, first, first, count), block);

  for (Index j = 0; j < count; ++j) {
    addProduct(-1.0, block.leftCols(j), storage_.block(first, first + j, j, 1), block.col(j));
    const double pivot = block(j, j);
    if (!std::isfinite(pivot) || pivot <= kSmallestRelativePivot * diagonal[j]) {
      return false;
    }
    inverseDiagonal_[first + j] = 1.0 / std::sqrt(pivot);
    block.col(j) *= inverseDiagonal_[first + j];
    for (Index i = j; i < count; ++i) {
      storage_(first + i, first + j) = block(i, j);
      storage_(first + j, first + i) = block(i, j);
    }
  }
  return true;
}

double Cholesky::logDeterminant() const {
  double total = 0.0;
  for (Index i = 0; i < size_; ++i) {
    total -= 2.0 * std::log(inverseDiagonal_[i]);
  }
  return total;
}

Vector Cholesky::forwardSolution(Vector b) const {
  for (Index i = 0; i < size_; ++i) {
    b[i] = (b[i] - storage_.col(i).head(i).dot(b.head(i))) * inverseDiagonal_[i];
  }
  return b;
}

Vector Cholesky::backwardSolution(Vector b) const {
  for (Index i = size_ - 1; i >= 0; --i) {
    const Index below = size_ - i - 1;
    b[i] = (b[i] - storage_.col(i).segment(i + 1, below).dot(b.tail(below))) * inverseDiagonal_[i];
  }
  return b;
}

Matrix Cholesky::inverseRows(RowRange rows) const {
  Matrix panel = Matrix::Zero(panelHeight(rows.count), size_ - rows.first);
  panel.diagonal().head(rows.count).setOnes();
  solveForward(panel, rows.first);
  solveBackward(panel, rows.first);
  return panel;
}

}  // namespace krige
