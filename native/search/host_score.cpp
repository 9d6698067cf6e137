#include "search/host_score.hpp"

#include <algorithm>

#include "math/error.hpp"

namespace krige {
namespace {

/// Near the cube root of machine epsilon, where truncation and rounding balance.
constexpr double kRelativeStep = 1e-5;

}  // namespace

Scores HostScore::evaluate(const PointsView& points, bool gradients) const {
  const Index count = points.rows();
  const Index probed = gradients ? points.cols() : 0;
  // The points themselves, then a raised and a lowered copy for each column.
  Points probes = points.replicate(1 + 2 * probed, 1);
  for (Index c = 0; c < probed; ++c) {
    const double step = kRelativeStep * (bounds_.upper[c] - bounds_.lower[c]);
    for (Index i = 0; i < count; ++i) {
      probes((2 * c + 1) * count + i, c) = std::min(points(i, c) + step, bounds_.upper[c]);
      probes((2 * c + 2) * count + i, c) = std::max(points(i, c) - step, bounds_.lower[c]);
    }
  }
  const Points answers = function_(probes);
  require(answers.rows() == probes.rows() && answers.cols() == 1,
          "The score function must return one number for each point.");

  Scores scores{.values = answers.col(0).head(count),
                .gradients = Points::Zero(gradients ? count : 0, probed)};
  for (Index c = 0; c < probed; ++c) {
    for (Index i = 0; i < count; ++i) {
      const Index raised = (2 * c + 1) * count + i;
      const Index lowered = raised + count;
      const double span = probes(raised, c) - probes(lowered, c);
      scores.gradients(i, c) = span > 0.0 ? (answers(raised, 0) - answers(lowered, 0)) / span : 0.0;
    }
  }
  return scores;
}

}  // namespace krige
