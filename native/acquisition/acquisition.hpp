// Acquisitions see models of standardised outputs over scaled features, and maximise every output.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

#include "gp/gaussian_process.hpp"
#include "search/score.hpp"

namespace krige {

/// A model for each objective. They are independent of each other.
using Models = std::vector<SharedModel>;

/// What one more trial is worth, beyond the trials already committed.
class Acquisition : public Score {
 public:
  [[nodiscard]] Scores evaluate(const PointsView& points, bool gradients) const final;
  [[nodiscard]] bool callsHost() const final { return false; }

  /// Counts `points` as trials whose results are still to come. They always reduce the uncertainty
  /// around them, and if `feasible` their results also have to be beaten.
  virtual void commit(const PointsView& points, bool feasible) = 0;

  /// The score of each row of `panel`. With `gradient`, a zeroed panel, also adds its gradient.
  [[nodiscard]] virtual Vector evaluatePanel(const Matrix& panel, Matrix* gradient) const = 0;

  /// Whether the score is the logarithm of a positive gain, rather than on the outputs' own scale.
  [[nodiscard]] virtual bool isLogarithm() const = 0;

  /// Roughly, in flops.
  [[nodiscard]] virtual double workPerPoint() const = 0;
};

/// A posterior standard deviation, kept above 0 because gradients divide by it.
inline double flooredStdDev(double variance) { return std::sqrt(std::max(variance, 1e-24)); }

}  // namespace krige
