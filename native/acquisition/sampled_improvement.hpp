#pragma once

#include "acquisition/acquisition.hpp"
#include "acquisition/sample_paths.hpp"
#include "pareto/open_region.hpp"

namespace krige {

/// What a new trial has to improve on.
struct Incumbents {
  /// Nothing at or below this counts. With one objective it may be −∞, if there are other
  /// incumbents.
  Vector reference;
  /// Values taken as exact, one trial a row.
  Points values;
  /// Points whose true values are uncertain, and are drawn jointly with the new trial's.
  Points points;
};

/// The log of the expected hypervolume that a trial adds, by quasi-Monte Carlo.
///
/// With exact incumbents this is qLogEHVI, with uncertain ones qLogNEHVI (Daulton, Balandat and
/// Bakshy 2020, 2021), and with one objective qLogEI and qLogNEI. Each sample keeps its own boxes,
/// and a committed trial is cut out of them. A batch's gain is the sum of its members' gains, with
/// none of the 2^q terms of inclusion and exclusion.
class SampledImprovement final : public Acquisition {
 public:
  SampledImprovement(const Models& models, const Incumbents& incumbents, Index samples, Seed seed);

  void commit(const PointsView& points) override;

 protected:
  [[nodiscard]] Vector evaluatePanel(const Matrix& panel, Matrix* gradient) const override;
  [[nodiscard]] double workPerPoint() const override;

 private:
  /// Each anchor has its own scramble, with a column for each objective.
  [[nodiscard]] Matrix normalsOfAnchor(Index anchor) const;

  std::vector<SamplePaths> paths_;
  std::vector<OpenRegion> regions_;
  Seed seed_;
  Index anchors_ = 0;
  /// The normals of the next anchor, so that a trial keeps its draws when it is committed.
  Matrix normals_;
};

}  // namespace krige
