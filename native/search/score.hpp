#pragma once

#include <functional>

#include "math/types.hpp"

namespace krige {

struct Scores {
  Vector values;
  /// One row a point; empty unless asked for.
  Points gradients;
};

/// A function for the search to maximise. Threads may call it at the same time.
class Score {
 public:
  Score() = default;
  virtual ~Score() = default;
  Score(const Score&) = delete;
  Score& operator=(const Score&) = delete;

  [[nodiscard]] virtual Scores evaluate(const PointsView& points, bool gradients) const = 0;

  /// How many searches should advance in step, to make the best use of one call.
  [[nodiscard]] virtual Index idealBatch() const = 0;
};

/// A function that the host language computes for many points at once: m points in, m rows out.
/// Users' JavaScript reaches the engine through this type alone.
using HostFunction = std::function<Points(const Points&)>;

}  // namespace krige
