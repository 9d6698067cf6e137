#pragma once

#include "acquisition/acquisition.hpp"

namespace krige {

/// The log of how much a trial at x would lower the posterior variance, on average over the
/// `support` points u: meanᵤ cov(x, u)² / (var(x) + noise), summed over the models. Cohn (1996).
class VarianceReduction final : public Acquisition {
 public:
  VarianceReduction(Models models, Points support);

  void commit(const PointsView& points, bool feasible) override;
  [[nodiscard]] Vector evaluatePanel(const Matrix& panel, Matrix* gradient) const override;
  [[nodiscard]] bool isLogarithm() const override { return true; }
  [[nodiscard]] double workPerPoint() const override;

 private:
  /// One model's view of the support.
  struct Whitened {
    /// A column for each support point, and its transpose.
    Matrix byPoint;
    Matrix byRow;
    double noise = 0.0;
  };

  void whitenSupport();

  Models models_;
  Points support_;
  std::vector<Whitened> whitened_;
};

}  // namespace krige
