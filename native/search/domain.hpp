#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "search/polytope.hpp"
#include "search/score.hpp"

namespace krige {

/// One coordinate of a domain. Its values normally lie in [0, 1].
struct Axis {
  enum class Kind : std::uint8_t { Continuous, Ordered, Unordered };

  Kind kind = Kind::Continuous;
  /// The values that an axis with levels may take, rising. If it is empty, they are `count` evenly
  /// spaced ones or, with `logRatio` > 0, the logarithms of evenly spaced ones whose last is
  /// e^`logRatio` times their first. That way a range of a billion integers takes no memory.
  Vector levels;
  Index count = 0;
  double logRatio = 0.0;

  /// If above 0, the coordinate is linear because a half-space needs it to be, while the variable
  /// is best sampled, stepped and compared by its logarithm. Its top is e^`skew` times its bottom.
  double skew = 0.0;

  /// The axis is active only if the earlier axis `parent` is, and is at one of these levels.
  struct Condition {
    Index parent;
    std::vector<Index> levels;
  };
  std::vector<Condition> conditions;
  /// Its one value while it is inactive.
  double inactive = 0.0;

  [[nodiscard]] bool hasLevels() const { return kind != Kind::Continuous; }
  /// Between the coordinate and a share of the variable's own scale. They differ only with `skew`.
  [[nodiscard]] double toScale(double coordinate) const;
  [[nodiscard]] double fromScale(double share) const;
  [[nodiscard]] double level(Index index) const;
  [[nodiscard]] Index nearestLevel(double value) const;
};

/// At most `most` of `columns` may differ from their entry of `zeros`.
struct Sparsity {
  std::vector<Index> columns;
  Vector zeros;
  Index most = 0;
};

/// The points that a search may return.
struct Domain {
  std::vector<Axis> axes;
  /// The range of each axis while it is active.
  Box bounds;
  HalfSpaces cuts;
  std::vector<Sparsity> sparsities;
  /// The host's own constraints, if any: a column that is 0 for a feasible point and positive,
  /// perhaps by how far, for another. It sees only points that meet all of the rest.
  HostFunction violation;
  /// If there are any, these feasible points are the whole domain.
  Points listed;

  [[nodiscard]] Index size() const { return sizeOf(axes); }

  /// For a point whose parents are on their levels.
  [[nodiscard]] std::vector<bool> activeAxes(const Vector& point) const;

  /// `bounds`, widened to take in the values of inactive axes.
  [[nodiscard]] Box hull() const;

  /// The nearest point that is on its levels and in its bounds, with inactive axes at their value.
  [[nodiscard]] Vector snap(const Vector& point) const;

  /// A point near `point` that meets everything but `violation`, if a short search finds one.
  /// The coordinate `pinned`, if any, is kept as it is.
  [[nodiscard]] std::optional<Vector> repair(const Vector& point, Index pinned = -1) const;

  /// Where a feasible point can go by moving its continuous coordinates alone or, if `relaxed`,
  /// also those with many ordered levels.
  [[nodiscard]] Polytope continuousPart(const Vector& point, bool relaxed) const;

  /// `violation` for each row, or zeros if there is none.
  [[nodiscard]] Vector violations(const Points& points) const;

  /// Whether `point` is the same experiment as a row of `others`.
  [[nodiscard]] bool isAmong(const Vector& point, const Points& others) const;
};

/// A list of points as the rows of a matrix.
Points asRows(const std::vector<Vector>& points, Index columns);

}  // namespace krige
