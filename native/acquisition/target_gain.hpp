#pragma once

#include <vector>

#include "acquisition/closed_form.hpp"
#include "acquisition/monte_carlo.hpp"

namespace krige {

/// What a trial gains towards the target of one model, beyond the committed trials.
///
/// Only those trials' values are drawn. Given each draw, the new one's gain has a closed form, and
/// these are averaged. Drawing it too would not do: once a result is near, the window in which
/// another gains is so narrow that hardly a draw falls into it. Nor would believing a pending
/// trial's mean, which is on target, and so would make its neighbours look like certain hits.
class TargetGain final : public Acquisition {
 public:
  /// `formula` is a logarithm and has a target. Its `best` has to be beaten in every draw.
  TargetGain(const SharedModel& model, const Formula& formula, Sampling sampling);

  void commit(const PointsView& points, bool feasible) override;
  [[nodiscard]] Vector evaluatePanel(const Matrix& panel, Matrix* gradient) const override;
  [[nodiscard]] bool isLogarithm() const override { return true; }
  [[nodiscard]] double workPerPoint() const override;

 private:
  SamplePaths paths_;
  /// One for each draw, with the best worth in it.
  std::vector<Formula> formulas_;
  /// What the model's standard deviations are multiplied by.
  double spread_;
  Seed seed_;
  Index anchors_ = 0;
};

}  // namespace krige
