#include "search/feasible_walk.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "math/parallel.hpp"

namespace krige {
namespace {

/// What a projection may be off by. A coordinate this near a level or a zero is put on it.
constexpr double kSlack = 1e-12;

}  // namespace

FeasibleWalk::FeasibleWalk(const Domain& domain, const Box& box, Vector target, Index mostNodes)
    : domain_(&domain),
      target_(std::move(target)),
      nodesLeft_(mostNodes),
      open_{{.box = box, .kept = std::vector<bool>(domain.axes.size())}} {}

std::optional<Vector> FeasibleWalk::next() {
  if (last_) {
    leave(std::move(*last_));
    last_.reset();
  }
  while (!open_.empty() && nodesLeft_ > 0) {
    --nodesLeft_;
    throwIfCancelled();
    Node node = std::move(open_.back());
    open_.pop_back();
    std::optional<Vector> point =
        Polytope{.box = node.box, .cuts = &domain_->cuts}.project(target_);
    if (!point) {
      continue;
    }
    const auto tooDense = [&](const Sparsity& rule) { return splitOnSparsity(node, *point, rule); };
    if (!std::ranges::any_of(domain_->sparsities, tooDense) && !splitOnAxes(node, *point)) {
      last_ = {.node = std::move(node), .point = *point};
      return point;
    }
  }
  return std::nullopt;
}

/// Opens what is left of a leaf's box without its combination of levels.
void FeasibleWalk::leave(Leaf leaf) {
  const std::vector<bool> active = domain_->activeAxes(leaf.point);
  for (Index c = 0; c < domain_->size(); ++c) {
    if (active[c] && domain_->axes[c].hasLevels()) {
      splitAround(leaf.node, leaf.point, c, false);
      leaf.node.box.fix(c, leaf.point[c]);
    }
  }
}

void FeasibleWalk::open(Node node, Index column, double lower, double upper) {
  node.box.lower[column] = std::max(node.box.lower[column], lower);
  node.box.upper[column] = std::min(node.box.upper[column], upper);
  if (node.box.lower[column] <= node.box.upper[column]) {
    open_.push_back(std::move(node));
  }
}

void FeasibleWalk::splitAround(const Node& node, const Vector& point, Index column,
                               bool including) {
  const Axis& axis = domain_->axes[column];
  const Index index = axis.nearestLevel(point[column]);
  if (index > 0) {
    open(node, column, -kInfinity, axis.level(index - 1));
  }
  if (index + 1 < axis.count) {
    open(node, column, axis.level(index + 1), kInfinity);
  }
  if (including) {
    open(node, column, point[column], point[column]);
  }
  // A value that stands for "inactive" may lie in a gap that those leave.
  if (!axis.conditions.empty() && axis.level(axis.nearestLevel(axis.inactive)) != axis.inactive) {
    open(node, column, axis.inactive, axis.inactive);
  }
}

/// Axes come after their parents, so those are settled by the time that a child is looked at.
bool FeasibleWalk::splitOnAxes(const Node& node, Vector& point) {
  const std::vector<bool> active = domain_->activeAxes(point);
  for (Index c = 0; c < domain_->size(); ++c) {
    const Axis& axis = domain_->axes[c];
    if (!axis.conditions.empty() && splitOnCondition(node, point, c, active[c])) {
      return true;
    }
    if (!active[c] || !axis.hasLevels()) {
      continue;
    }
    const Index nearest = axis.nearestLevel(point[c]);
    const double level = axis.level(nearest);
    if (std::abs(point[c] - level) <= kSlack) {
      point[c] = level;
      continue;
    }
    const Index ancestor = looseAncestor(node.box, c);
    if (ancestor >= 0) {
      splitAround(node, point, ancestor, true);
    } else if (level < point[c]) {
      open(node, c, nearest + 1 < axis.count ? axis.level(nearest + 1) : kInfinity, kInfinity);
      open(node, c, -kInfinity, level);
    } else {
      open(node, c, -kInfinity, nearest > 0 ? axis.level(nearest - 1) : -kInfinity);
      open(node, c, level, kInfinity);
    }
    return true;
  }
  return false;
}

bool FeasibleWalk::splitOnCondition(const Node& node, const Vector& point, Index column,
                                    bool active) {
  const double lower = active ? domain_->bounds.lower[column] : domain_->axes[column].inactive;
  const double upper = active ? domain_->bounds.upper[column] : lower;
  if (point[column] >= lower && point[column] <= upper) {
    return false;
  }
  if (const Index ancestor = looseAncestor(node.box, column); ancestor >= 0) {
    splitAround(node, point, ancestor, true);
  } else {
    open(node, column, lower, upper);
  }
  return true;
}

/// The first axis that `column`'s activity depends on and that `box` has not fixed, or −1.
Index FeasibleWalk::looseAncestor(const Box& box, Index column) const {
  std::vector<bool> matters(column + 1);
  matters[column] = true;
  Index first = -1;
  for (Index c = column; c >= 0; --c) {
    if (matters[c]) {
      first = c < column && box.lower[c] < box.upper[c] ? c : first;
      for (const Axis::Condition& condition : domain_->axes[c].conditions) {
        matters[condition.parent] = true;
      }
    }
  }
  return first;
}

bool FeasibleWalk::splitOnSparsity(const Node& node, Vector& point, const Sparsity& sparsity) {
  Index used = 0;
  Index kept = 0;
  Index largest = -1;
  double largestAmount = -1.0;
  for (Index k = 0; k < sparsity.zeros.size(); ++k) {
    const Index c = sparsity.columns[k];
    const double zero = sparsity.zeros[k];
    const bool mayBeZero = node.box.lower[c] <= zero && zero <= node.box.upper[c];
    point[c] = mayBeZero && std::abs(point[c] - zero) <= kSlack ? zero : point[c];
    used += point[c] == zero ? 0 : 1;
    if (node.kept[c] || !mayBeZero) {
      ++kept;
    } else if (point[c] != zero && std::abs(point[c] - zero) > largestAmount) {
      largest = k;
      largestAmount = std::abs(point[c] - zero);
    }
  }
  if (used <= sparsity.most || kept > sparsity.most) {
    return used > sparsity.most;
  }
  Node child = node;
  if (kept < sparsity.most) {
    open(node, sparsity.columns[largest], sparsity.zeros[largest], sparsity.zeros[largest]);
    child.kept[sparsity.columns[largest]] = true;
  } else {
    for (Index k = 0; k < sparsity.zeros.size(); ++k) {
      const Index c = sparsity.columns[k];
      if (!node.kept[c] && node.box.lower[c] <= sparsity.zeros[k] &&
          sparsity.zeros[k] <= node.box.upper[c]) {
        child.box.fix(c, sparsity.zeros[k]);
      }
    }
  }
  open_.push_back(std::move(child));
  return true;
}

}  // namespace krige
