// What forests and boosting share: a weighted sum of regression trees.
#pragma once

#include <vector>

#include "learners/state.hpp"

namespace krige::learners {

struct Node {
  /// The input that it tests, or −1 in a leaf.
  Index input = -1;
  /// The highest value that goes left or, in a leaf, the prediction.
  double value = 0.0;
  /// The right child follows the left one, and both come after their parent.
  Index left = 0;
};

/// The root is first.
using Tree = std::vector<Node>;

double valueAt(const Tree& tree, const double* point);

/// Turns a leaf into a test, with two new leaves. Returns the left one.
Index split(Tree& tree, Index leaf, Index input, double threshold);

/// A threshold `share` of the way between two neighbouring values, and always below the higher.
double between(double lower, double higher, double share = 0.5);

struct TreeSum {
  std::vector<Tree> trees;
  double offset = 0.0;
  double weight = 1.0;
  /// Whether each tree is an estimate of its own, so that their scatter is an uncertainty.
  bool isAverage = false;

  [[nodiscard]] Vector toState(Index inputs) const;
};

Inference inferTrees(StateReader& state, const Points& points);

}  // namespace krige::learners
