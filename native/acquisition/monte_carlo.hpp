#pragma once

#include "acquisition/acquisition.hpp"
#include "acquisition/sample_paths.hpp"
#include "acquisition/target.hpp"
#include "acquisition/unwarp.hpp"
#include "acquisition/utility.hpp"
#include "math/random.hpp"

namespace krige {

struct Sampling {
  /// With 0, there is one draw, which is the mean.
  Index samples = 1;
  Seed seed = 0;
  /// Whether to narrow the draws of a model that has lately been too unsure.
  bool tempered = false;

  [[nodiscard]] Index draws() const { return std::max<Index>(samples, 1); }
};

/// A stationary model that has to allow for a cliff somewhere is too unsure everywhere else, and
/// spends trials on ruling out what was never likely. Its errors on the last third of the trials
/// show that. The floor keeps a run of luck from ending all exploration.
double temperedSpread(const GaussianProcess& model);

/// The expectation of a utility, by quasi-Monte Carlo over joint draws at the committed points and
/// the new one. Committing earlier trials, whose true values noise leaves uncertain, gives the
/// "noisy" acquisitions such as qLogNEI and qLogNEHVI.
class MonteCarlo final : public Acquisition {
 public:
  /// `unwarps` has one for each model, and the utility sees draws after it, or else their
  /// worths for a target.
  MonteCarlo(const Models& models, std::vector<Unwarp> unwarps, Targets targets,
             std::unique_ptr<Utility> utility, Sampling sampling);

  void commit(const PointsView& points, bool feasible) override;
  [[nodiscard]] Vector evaluatePanel(const Matrix& panel, Matrix* gradient) const override;
  [[nodiscard]] bool isLogarithm() const override { return utility_->isGain(); }
  [[nodiscard]] double workPerPoint() const override;

 private:
  /// Each anchor has its own scramble, with a column for each objective.
  [[nodiscard]] Matrix normalsOfAnchor(Index anchor) const;

  /// Makes one model's draws what the utility sees. Returns their derivatives, unless all are 1.
  Matrix transform(Index model, Matrix& draws) const;

  std::vector<SamplePaths> paths_;
  /// What each model's standard deviations are multiplied by.
  std::vector<double> spreads_;
  std::vector<Unwarp> unwarps_;
  Targets targets_;
  std::unique_ptr<Utility> utility_;
  Index samples_;
  Seed seed_;
  Index anchors_ = 0;
  /// The normals of the next anchor, so that a trial keeps its draws when it is committed.
  Matrix normals_;
};

}  // namespace krige
