#pragma once

#include "acquisition/acquisition.hpp"

namespace krige {

struct LogImprovement {
  double value;
  double meanSlope;
  double stdDevSlope;
};

/// log E[(f − best)₊] for f ~ N(mean, stdDev²), with `stdDev` > 0: log stdDev + log(φ(z) + z Φ(z)),
/// z = (mean − best)/stdDev. It keeps a useful slope long after EI itself has underflowed.
/// Ament et al. (2023), "Unexpected improvements to expected improvement", eq. 8.
LogImprovement logExpectedImprovement(double mean, double stdDev, double best);

/// Log EI above `best`, in closed form. A committed point is believed to return its predicted mean
/// (Ginsbourger et al. 2010), with the average noise of the model's rows.
class LogExpectedImprovement final : public Acquisition {
 public:
  LogExpectedImprovement(std::shared_ptr<const GaussianProcess> model, double best)
      : model_(std::move(model)), best_(best) {}

  void commit(const PointsView& points) override;

 protected:
  [[nodiscard]] Vector evaluatePanel(const Matrix& panel, Matrix* gradient) const override;
  [[nodiscard]] double workPerPoint() const override { return model_->basis().workPerPoint(); }

 private:
  std::shared_ptr<const GaussianProcess> model_;
  double best_;
};

}  // namespace krige
