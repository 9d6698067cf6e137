// Sums of exactly grown trees, for the first output. `inferTrees` predicts with them.
#pragma once

#include "learners/tree_growing.hpp"

namespace krige::learners {

struct ForestSettings {
  TreeSettings tree;
  Index trees = 1;
  /// The share of the rows that each tree draws, and whether it may draw one more than once.
  double rowShare = 1.0;
  bool bootstrap = false;
  Seed seed = 0;
};

/// The mean of independent trees (Breiman 2001).
Vector trainForest(const Examples& data, ForestSettings settings);

/// Each tree fits what those before it left unexplained (Friedman 2001).
Vector trainBoosting(const Examples& data, const ForestSettings& settings, double learningRate);

}  // namespace krige::learners
