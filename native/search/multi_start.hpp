#pragma once

#include <optional>

#include "math/random.hpp"
#include "search/local_search.hpp"

namespace krige {

struct SearchPlan {
  Domain domain;
  /// Points to search closely around, such as the best trials. A score often has narrow peaks
  /// there that uniform candidates would miss.
  Points centres;
  /// Points not to return again.
  Points taken;
  /// How many points are scored to choose the starts, and how many starts are improved.
  Index candidates = 1;
  Index starts = 1;
  Seed seed = 0;
  /// The share of the time to the job's deadline that this search may use.
  double share = 1.0;
};

/// The highest feasible point of `score` that a multi-start local search finds, and is not taken.
/// Nothing means that the domain has no such point.
std::optional<Optimum> maximize(const Score& score, const SearchPlan& plan);

}  // namespace krige
