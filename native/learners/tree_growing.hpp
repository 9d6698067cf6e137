#pragma once

#include <cstdint>
#include <vector>

#include "learners/trees.hpp"
#include "math/random.hpp"

namespace krige::learners {

struct TreeSettings {
  Index maxDepth = 1;
  /// The fewest distinct rows in a node that is split, and in a leaf.
  Index minSplitRows = 2;
  Index minLeafRows = 1;
  /// How many inputs, drawn at random, each split chooses among.
  Index splitInputs = 1;
  /// Whether a threshold falls anywhere between its two rows, and not halfway. A mean of many such
  /// trees slopes from row to row, where the others would step.
  bool scattersThresholds = false;
};

/// The inputs, sorted once for all the trees that are grown on them.
struct SortedInputs {
  explicit SortedInputs(const Points& points);

  Matrix x;
  /// For each input, the rows by its rising value.
  std::vector<std::vector<std::int32_t>> orders;
};

/// The tree whose every split lowers the weighted squared error most (Breiman et al. 1984). Rows of
/// weight 0 are left out.
Tree growTree(const SortedInputs& inputs, const Vector& targets, const Vector& weights,
              const TreeSettings& settings, Random& random);

}  // namespace krige::learners
