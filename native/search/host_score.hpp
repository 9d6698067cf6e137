#pragma once

#include <utility>

#include "search/quasi_newton.hpp"
#include "search/score.hpp"

namespace krige {

/// A score that the host computes. Gradients are central differences, taken inside `bounds` and
/// sent in the same call as the values, since a call costs more than a point does.
class HostScore final : public Score {
 public:
  HostScore(HostFunction function, Box bounds)
      : function_(std::move(function)), bounds_(std::move(bounds)) {}

  [[nodiscard]] Scores evaluate(const PointsView& points, bool gradients) const override;
  [[nodiscard]] Index idealBatch() const override { return 1024; }

 private:
  HostFunction function_;
  Box bounds_;
};

}  // namespace krige
