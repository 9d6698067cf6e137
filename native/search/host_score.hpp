// Scores that need the host. Their gradients are central differences in the continuous axes, taken
// inside the bounds and sent in the same call as the points, since a call costs more than a point.
#pragma once

#include <utility>

#include "search/domain.hpp"
#include "search/score.hpp"

namespace krige {

/// A score that the host computes.
class HostScore final : public Score {
 public:
  HostScore(HostFunction function, const Domain& domain)
      : function_(std::move(function)), domain_(&domain) {}

  [[nodiscard]] Scores evaluate(const PointsView& points, bool gradients) const override;
  [[nodiscard]] bool callsHost() const override { return true; }

 private:
  HostFunction function_;
  const Domain* domain_;
};

/// A native score of `width` features, which the host computes from each point.
class FeatureScore final : public Score {
 public:
  FeatureScore(const Score& inner, HostFunction features, Index width, const Domain& domain)
      : inner_(&inner), features_(std::move(features)), width_(width), domain_(&domain) {}

  [[nodiscard]] Scores evaluate(const PointsView& points, bool gradients) const override;
  [[nodiscard]] bool callsHost() const override { return true; }

 private:
  const Score* inner_;
  HostFunction features_;
  Index width_;
  const Domain* domain_;
};

}  // namespace krige
