#pragma once

#include "acquisition/marginal.hpp"

namespace krige {

/// A modelled condition that a trial has to meet to be of use.
struct Requirement {
  SharedModel model;
  /// The range that the model's output must lie in. Either end may be infinite.
  double lower = -kInfinity;
  double upper = kInfinity;
  /// Whether the model is a probit classifier's latent function, rather than a measured outcome.
  bool isClassifier = false;
  /// A higher chance than this earns nothing more, so safe regions are not ranked by their safety.
  double enough = 1.0;
  /// The weight is the chance to this power.
  double power = 1.0;

  /// The log of the weight that a point gets for its chance of meeting the requirement.
  MarginalScore operator()(double mean, double stdDev) const;
};

/// Reads `lower`, `upper`, `isClassifier`, `enough` and `power`, and leaves the model empty.
Requirement readRequirement(const Settings& settings);

/// An acquisition, weighted by the chance of meeting each requirement (Gardner et al. 2014).
///
/// The chances are exact in their tails, so while nothing is feasible they steer the search by
/// themselves. A score that is not a gain first becomes one, as its soft excess over `floor`.
class Constrained final : public Acquisition {
 public:
  Constrained(std::unique_ptr<Acquisition> inner, std::vector<Requirement> requirements,
              double floor)
      : inner_(std::move(inner)), requirements_(std::move(requirements)), floor_(floor) {}

  /// Outcomes are believed to return their means, and a point counts as feasible if those are.
  void commit(const PointsView& points, bool feasible) override;
  [[nodiscard]] Vector evaluatePanel(const Matrix& panel, Matrix* gradient) const override;
  [[nodiscard]] bool isLogarithm() const override { return true; }
  [[nodiscard]] double workPerPoint() const override { return 2.0 * inner_->workPerPoint(); }

 private:
  std::unique_ptr<Acquisition> inner_;
  std::vector<Requirement> requirements_;
  double floor_;
};

}  // namespace krige
