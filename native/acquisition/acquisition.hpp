// Acquisitions see models of standardised outputs over the unit cube, and maximise every output.
#pragma once

#include <memory>
#include <vector>

#include "gp/gaussian_process.hpp"
#include "search/multi_start.hpp"
#include "search/score.hpp"

namespace krige {

/// A model for each objective. They are independent of each other.
using Models = std::vector<std::shared_ptr<const GaussianProcess>>;

/// The log of what one more trial is expected to gain, beyond the trials already committed.
class Acquisition : public Score {
 public:
  [[nodiscard]] Scores evaluate(const PointsView& points, bool gradients) const final;
  [[nodiscard]] Index idealBatch() const final { return simd::kLanes; }

  /// Counts `points` as trials whose results are still to come.
  virtual void commit(const PointsView& points) = 0;

 protected:
  /// The score of each row of `panel`. With `gradient`, a zeroed panel, also adds its gradient.
  [[nodiscard]] virtual Vector evaluatePanel(const Matrix& panel, Matrix* gradient) const = 0;

  /// Roughly, in flops.
  [[nodiscard]] virtual double workPerPoint() const = 0;
};

struct Batch {
  Points points;
  /// Each point's score, given those before it.
  Vector values;
};

/// Chooses `count` points one after another, committing each before the next. Expected gains are
/// submodular, so this reaches at least 1 − 1/e of the best batch (Wilson et al. 2018).
Batch chooseBatch(Acquisition& acquisition, SearchPlan plan, Index count);

/// A posterior standard deviation, kept above 0 because gradients divide by it.
inline double flooredStdDev(double variance) { return std::sqrt(std::max(variance, 1e-24)); }

}  // namespace krige
