#include "search/host_score.hpp"

#include <algorithm>

namespace krige {
namespace {

/// Near the cube root of machine epsilon, where truncation and rounding balance.
constexpr double kRelativeStep = 1e-5;

/// A host function's answers at some points and, if asked, on both sides of them.
class Probe {
 public:
  Probe(const HostFunction& function, Index width, const Domain& domain, const PointsView& points,
        bool gradients)
      : count_(points.rows()) {
    const Box& bounds = domain.bounds;
    for (Index c = 0; gradients && c < domain.size(); ++c) {
      if (!domain.axes[c].hasLevels() && bounds.lower[c] < bounds.upper[c]) {
        columns_.push_back(c);
      }
    }
    // The points themselves, then a raised and a lowered copy for each column.
    probes_ = points.replicate(1 + 2 * sizeOf(columns_), 1);
    for (Index k = 0; k < sizeOf(columns_); ++k) {
      const Index c = columns_[k];
      const Axis& axis = domain.axes[c];
      const double step = kRelativeStep * (bounds.upper[c] - bounds.lower[c]);
      for (Index i = 0; i < count_; ++i) {
        probes_((2 * k + 1) * count_ + i, c) =
            std::min(axis.fromScale(axis.toScale(points(i, c)) + step), bounds.upper[c]);
        probes_((2 * k + 2) * count_ + i, c) =
            std::max(axis.fromScale(axis.toScale(points(i, c)) - step), bounds.lower[c]);
      }
    }
    answers_ = callHost(function, probes_, width);
  }

  [[nodiscard]] Points answers() const { return answers_.topRows(count_); }

  /// The chain rule: from gradients in the answers to gradients in the points.
  [[nodiscard]] Points pullBack(const Points& slopes) const {
    Points gradients = Points::Zero(slopes.rows(), probes_.cols());
    for (Index k = 0; k < sizeOf(columns_); ++k) {
      for (Index i = 0; i < count_; ++i) {
        const Index raised = (2 * k + 1) * count_ + i;
        const Index lowered = raised + count_;
        const double span = probes_(raised, columns_[k]) - probes_(lowered, columns_[k]);
        const double rise = (answers_.row(raised) - answers_.row(lowered)).dot(slopes.row(i));
        gradients(i, columns_[k]) = span > 0.0 ? rise / span : 0.0;
      }
    }
    return gradients;
  }

 private:
  Index count_;
  std::vector<Index> columns_;
  Points probes_;
  Points answers_;
};

}  // namespace

Scores HostScore::evaluate(const PointsView& points, bool gradients) const {
  const Probe probe(function_, 1, *domain_, points, gradients);
  return {.values = probe.answers(),
          .gradients = probe.pullBack(Points::Ones(gradients ? points.rows() : 0, 1))};
}

Scores FeatureScore::evaluate(const PointsView& points, bool gradients) const {
  const Probe probe(features_, width_, *domain_, points, gradients);
  Scores scores = inner_->evaluate(probe.answers(), gradients);
  scores.gradients = probe.pullBack(scores.gradients);
  return scores;
}

}  // namespace krige
