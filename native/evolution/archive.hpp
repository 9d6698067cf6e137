#pragma once

#include <vector>

#include "search/domain.hpp"

namespace krige {

/// A bounded number of a study's results: the best, the latest, and the best of each other basin.
///
/// One result beats another if it breaks the bounds by less or, where both keep to them, is no
/// worse in any objective (Deb 2000). Its isolation is the distance to the nearest that beats it.
/// So the front is what is infinitely isolated, and the best of a basin is isolated by about the
/// way to a better basin: the nearest-better clustering of Preuss (2010).
class Archive {
 public:
  /// @param losses  As in `Evolution`. Their spread weighs one bound's violation against another's.
  Archive(const Domain& domain, Index objectives, const Points& points, const Points& losses);

  void add(const Vector& point, const Vector& losses);

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] Index objectives() const { return objectives_; }
  [[nodiscard]] Index bytes() const;

  /// A row for each result, the oldest first.
  [[nodiscard]] auto points() const { return points_.topRows(size_); }
  [[nodiscard]] auto losses() const { return losses_.topRows(size_); }

  [[nodiscard]] bool hasFailed(Index row) const { return violations_[row] == kInfinity; }
  [[nodiscard]] double violation(Index row) const { return violations_[row]; }
  [[nodiscard]] double squaredIsolation(Index row) const { return squaredIsolations_[row]; }
  [[nodiscard]] bool beats(Index winner, Index loser) const;

  /// The rows that nothing beats. None only if all have failed.
  [[nodiscard]] std::vector<Index> front() const;

  /// The total by which each row of `losses` breaks the bounds.
  [[nodiscard]] Vector violationsOf(const MatrixView& losses) const;

  /// To each row. Two labels are as far apart as half of a range.
  [[nodiscard]] Vector squaredDistances(const Vector& point) const;

  [[nodiscard]] bool holds(const Vector& point) const {
    return squaredDistances(point).minCoeff() < 1e-26;
  }

 private:
  /// Makes room, by dropping old rows that have the closest better ones or crowd the front most.
  void prune();
  [[nodiscard]] std::vector<Index> mostCrowded(const std::vector<Index>& front, Index count) const;

  std::vector<bool> isLabel_;
  Index objectives_;
  Vector excessWeights_;
  Index size_ = 0;
  Matrix points_;
  Matrix losses_;
  Vector violations_;
  Vector squaredIsolations_;
};

}  // namespace krige
