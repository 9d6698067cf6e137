#pragma once

#include "acquisition/acquisition.hpp"
#include "search/multi_start.hpp"

namespace krige {

struct Batch {
  Points points;
  /// Each point's score, given those before it.
  Vector values;
};

struct BatchRequest {
  Index count = 1;
  /// Whether a point may be chosen more than once.
  bool replicates = false;
  /// From points of the domain to the models' `width` features. Empty if they are the same.
  HostFunction features;
  Index width = 0;
};

/// Chooses points one after another, committing each before the next, until there are enough or the
/// domain runs out. Expected gains are submodular, so this reaches at least 1 − 1/e of the best
/// batch (Wilson et al. 2018).
Batch chooseBatch(Acquisition& acquisition, SearchPlan plan, const BatchRequest& request);

}  // namespace krige
