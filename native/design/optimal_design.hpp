#pragma once

#include <functional>
#include <vector>

#include "design/criterion.hpp"
#include "math/random.hpp"

namespace krige::design {

struct DesignPlan {
  Criterion criterion = Criterion::D;
  /// Runs that were already made, which count towards the criterion.
  Runs earlier;
  /// How many new runs each batch has, and the axes that have one value in a batch.
  std::vector<Index> batches;
  std::vector<Index> shared;
  /// If there are any, feasible runs for the first search to start from.
  Points start;
  Index restarts = 1;
  Seed seed = 0;
  /// Called as each search ends, from any thread.
  std::function<void()> onRestart;
};

/// The new runs of the best design that the searches find. No rows means that all were singular.
///
/// Each search is an iterated local search over point exchanges (Fedorov 1972; Cook and Nachtsheim
/// 1980) and coordinate exchanges (Meyer and Nachtsheim 1995), first on a grid and then off it.
Points optimalDesign(const Basis& basis, const Points& sample, const DesignPlan& plan);

}  // namespace krige::design
