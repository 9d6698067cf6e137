#pragma once

#include "learners/state.hpp"

namespace krige::learners {

struct HistogramSettings {
  Index trees = 1;
  double learningRate = 0.1;
  Index leaves = 2;
  Index maxDepth = 1;
  Index minLeafRows = 1;
  /// Penalties on the absolute and on the squared value of a leaf.
  double l1 = 0.0;
  double l2 = 0.0;
};

/// Boosting of the first output, on inputs put into at most 255 bins, with trees that always split
/// the leaf that gains most (Ke et al. 2017). `inferTrees` predicts with it.
Vector trainHistogramBoosting(const Examples& data, const HistogramSettings& settings);

}  // namespace krige::learners
