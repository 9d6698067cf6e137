#include "search/domain.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "search/feasible_walk.hpp"

namespace krige {
namespace {

/// Continuous coordinates closer than this are the same setting. Levels differ only by rounding.
constexpr double kSameSetting = 1e-6;
constexpr double kSameLevel = 1e-14;

/// With this many levels, rounding costs less than the gradient gains.
constexpr Index kManyLevels = 24;

/// The share of the logarithm's range at this share of the range itself, and its inverse.
double logShare(double share, double logRatio) {
  return logRatio > 0.0 && share > 0.0 ? std::log1p(share * std::expm1(logRatio)) / logRatio
                                       : share;
}

double linearShare(double share, double logRatio) {
  return logRatio > 0.0 && share > 0.0 ? std::expm1(share * logRatio) / std::expm1(logRatio)
                                       : share;
}

}  // namespace

double Axis::toScale(double coordinate) const { return logShare(coordinate, skew); }

double Axis::fromScale(double share) const { return linearShare(share, skew); }

double Axis::level(Index index) const {
  if (levels.size() > 0) {
    return levels[index];
  }
  if (index == 0 || index == count - 1) {
    return index == 0 ? 0.0 : 1.0;
  }
  return logShare(static_cast<double>(index) / static_cast<double>(count - 1), logRatio);
}

Index Axis::nearestLevel(double value) const {
  Index below = 0;
  if (levels.size() > 0) {
    const std::span all(levels.data(), levels.size());
    below = std::ranges::upper_bound(all, value) - all.begin() - 1;
  } else {
    const double share = linearShare(value, logRatio);
    below =
        share > 0.0 ? static_cast<Index>(std::min(share, 1.0) * static_cast<double>(count - 1)) : 0;
  }
  below = std::clamp(below, Index{0}, count - 1);
  return below + 1 < count && level(below + 1) - value < value - level(below) ? below + 1 : below;
}

std::vector<bool> Domain::activeAxes(const Vector& point) const {
  std::vector<bool> active(axes.size());
  for (Index c = 0; c < size(); ++c) {
    active[c] = std::ranges::all_of(axes[c].conditions, [&](const Axis::Condition& condition) {
      const Index level = axes[condition.parent].nearestLevel(point[condition.parent]);
      return active[condition.parent] && std::ranges::count(condition.levels, level) > 0;
    });
  }
  return active;
}

Box Domain::hull() const {
  Box box = bounds;
  for (Index c = 0; c < size(); ++c) {
    if (!axes[c].conditions.empty()) {
      box.lower[c] = std::min(box.lower[c], axes[c].inactive);
      box.upper[c] = std::max(box.upper[c], axes[c].inactive);
    }
  }
  return box;
}

Vector Domain::snap(const Vector& point) const {
  Vector snapped = bounds.clamp(point);
  for (Index c = 0; c < size(); ++c) {
    if (axes[c].hasLevels()) {
      snapped[c] = axes[c].level(axes[c].nearestLevel(snapped[c]));
    }
  }
  const std::vector<bool> active = activeAxes(snapped);
  for (Index c = 0; c < size(); ++c) {
    snapped[c] = active[c] ? snapped[c] : axes[c].inactive;
  }
  return snapped;
}

std::optional<Vector> Domain::repair(const Vector& point, Index pinned) const {
  if (cuts.limits.size() == 0 && sparsities.empty()) {
    return snap(point);
  }
  Box box = hull();
  if (pinned >= 0) {
    box.fix(pinned, point[pinned]);
  }
  const Vector target = snap(point);
  const Index mostNodes = 50 + 10 * size();
  // A projection shifts coordinates by like amounts, which would wipe out a skewed axis's low
  // decades. So the others give way first.
  Box held = box;
  for (Index c = 0; c < size(); ++c) {
    if (axes[c].skew > 0.0) {
      held.fix(c, target[c]);
    }
  }
  const bool anyHeld = held.lower != box.lower || held.upper != box.upper;
  const std::optional<Vector> gentle =
      anyHeld ? FeasibleWalk(*this, held, target, mostNodes).next() : std::nullopt;
  return gentle ? gentle : FeasibleWalk(*this, box, target, mostNodes).next();
}

Polytope Domain::continuousPart(const Vector& point, bool relaxed) const {
  Polytope part{.box = bounds, .cuts = &cuts};
  const std::vector<bool> active = activeAxes(point);
  for (Index c = 0; c < size(); ++c) {
    const Axis& axis = axes[c];
    const bool loose = relaxed && axis.kind == Axis::Kind::Ordered && axis.count >= kManyLevels;
    if (!active[c] || (axis.hasLevels() && !loose)) {
      part.box.fix(c, point[c]);
    }
    for (const Axis::Condition& condition : axis.conditions) {
      part.box.fix(condition.parent, point[condition.parent]);
    }
  }
  for (const Sparsity& sparsity : sparsities) {
    for (Index k = 0; k < sparsity.zeros.size(); ++k) {
      if (point[sparsity.columns[k]] == sparsity.zeros[k]) {
        part.box.fix(sparsity.columns[k], sparsity.zeros[k]);
      }
    }
  }
  return part;
}

Vector Domain::violations(const Points& points) const {
  if (!violation || points.rows() == 0) {
    return Vector::Zero(points.rows());
  }
  return callHost(violation, points, 1);
}

bool Domain::isAmong(const Vector& point, const Points& others) const {
  const auto isSame = [&](Index c, double other) {
    const double gap = std::abs(other - point[c]);
    if (gap >= kSameSetting) {
      return false;
    }
    // What is listed or fixed was written by the user, and is taken to the last digit.
    if (listed.rows() > 0 || bounds.lower[c] == bounds.upper[c]) {
      return gap <= kSameLevel * std::abs(other);
    }
    return axes[c].hasLevels()
               ? gap < kSameLevel
               : std::abs(axes[c].toScale(other) - axes[c].toScale(point[c])) < kSameSetting;
  };
  for (Index i = 0; i < others.rows(); ++i) {
    Index c = 0;
    while (c < size() && isSame(c, others(i, c))) {
      ++c;
    }
    if (c == size()) {
      return true;
    }
  }
  return false;
}

Points asRows(const std::vector<Vector>& points, Index columns) {
  Points rows(sizeOf(points), columns);
  for (Index i = 0; i < rows.rows(); ++i) {
    rows.row(i) = points[i];
  }
  return rows;
}

}  // namespace krige
