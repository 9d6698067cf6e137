#pragma once

#include <functional>

#include "math/error.hpp"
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

  /// Whether each call goes to the host. Then calls should be few and large, and points on levels.
  [[nodiscard]] virtual bool callsHost() const = 0;
};

/// A function that the host language computes for many points at once: m points in, m rows out.
/// Users' JavaScript reaches the engine through this type alone.
using HostFunction = std::function<Points(const Points&)>;

/// Calls `function`, and checks that its answer has a row of `columns` for each point.
inline Points callHost(const HostFunction& function, const Points& points, Index columns) {
  Points answer = function(points);
  require(answer.rows() == points.rows() && answer.cols() == columns,
          "A callback must answer with a row of the agreed width for each point.");
  return answer;
}

}  // namespace krige
