#pragma once

#include <utility>

#include "acquisition/measurement.hpp"

namespace krige {

/// (μ + √β σ − best) / (cost · (1 + |μ − μₛ|)), with μ and σ from the augmented model, and μₛ from
/// that of the point's source. Candelieri and Archetti (2021), Struct. Multidisc. Optim. 64, 239.
class AugmentedBound final : public Acquisition {
 public:
  /// `models` has the augmented one, and then one for each of the cost's levels.
  AugmentedBound(Models models, Cost cost, double best, double beta)
      : models_(std::move(models)), cost_(std::move(cost)), best_(best), beta_(beta) {}

  void commit(const PointsView& points, bool feasible) override;
  [[nodiscard]] Vector evaluatePanel(const Matrix& panel, Matrix* gradient) const override;
  [[nodiscard]] bool isLogarithm() const override { return false; }
  [[nodiscard]] double workPerPoint() const override {
    return 3.0 * models_[0]->basis().workPerPoint();
  }

 private:
  Models models_;
  Cost cost_;
  double best_;
  double beta_;
};

}  // namespace krige
