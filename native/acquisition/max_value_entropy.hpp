#pragma once

#include "acquisition/acquisition.hpp"

namespace krige {

/// The log of what a trial tells about the goal's greatest value. With ρ² its relevance,
/// γ = (maximum − mean) / stdDev and r = φ(γ) / Φ(γ), that is at least −½ log(1 − ρ² r (γ + r)).
/// Moss, Leslie, González and Rayson (2021), "GIBBON", JMLR 22. Points have a reading.
class MaxValueEntropy final : public Acquisition {
 public:
  /// The maximum's distribution is estimated at the `support` points.
  MaxValueEntropy(SharedModel model, Points support);

  void commit(const PointsView& points, bool feasible) override;
  [[nodiscard]] Vector evaluatePanel(const Matrix& panel, Matrix* gradient) const override;
  [[nodiscard]] bool isLogarithm() const override { return true; }
  [[nodiscard]] double workPerPoint() const override {
    return 3.0 * model_->basis().workPerPoint();
  }

 private:
  SharedModel model_;
  Points support_;
  Vector maxima_;
};

}  // namespace krige
