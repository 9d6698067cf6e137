#pragma once

#include <optional>
#include <vector>

#include "search/domain.hpp"

namespace krige {

/// Visits feasible points of a domain, those near a target first, by depth-first branch and bound.
///
/// Each node projects the target onto a box cut by the half-spaces, and splits the box where the
/// result is off a level, at odds with a condition, or not sparse enough. Rounding and feasibility
/// are thus found together, and only the nodes on the way are ever built. The host's own
/// constraints are left to the caller.
class FeasibleWalk {
 public:
  FeasibleWalk(const Domain& domain, const Box& box, Vector target, Index mostNodes);

  /// A point for another combination of levels, or nothing when there is none or nodes ran out.
  std::optional<Vector> next();

  /// Whether the walk has covered the whole box. If it found nothing, there is nothing.
  [[nodiscard]] bool finished() const { return open_.empty() && !last_; }

 private:
  struct Node {
    Box box;
    /// The axes that have been allowed to differ from zero, for the sparsity constraints.
    std::vector<bool> kept;
  };
  struct Leaf {
    Node node;
    Vector point;
  };

  // Each of these returns true if it found a fault in `point`, and then has opened nodes without
  // it.
  bool splitOnAxes(const Node& node, Vector& point);
  bool splitOnCondition(const Node& node, const Vector& point, Index column, bool active);
  bool splitOnSparsity(const Node& node, Vector& point, const Sparsity& sparsity);

  /// Opens the levels of `column` below, above and (tried first) at that of `point`.
  void splitAround(const Node& node, const Vector& point, Index column, bool including);
  void open(Node node, Index column, double lower, double upper);
  [[nodiscard]] Index looseAncestor(const Box& box, Index column) const;
  void leave(Leaf leaf);

  const Domain* domain_;
  Vector target_;
  Index nodesLeft_;
  std::vector<Node> open_;
  std::optional<Leaf> last_;
};

}  // namespace krige
