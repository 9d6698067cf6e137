#pragma once

#include <cstdint>

#include "acquisition/marginal.hpp"

namespace krige {

/// A score of the posterior N(mean, stdDev²) at a point, with z = (mean − best)/stdDev.
struct Formula {
  enum class Kind : std::uint8_t {
    /// log E[(f − best)₊] = log stdDev + log(φ(z) + z Φ(z)). It keeps a useful slope long after EI
    /// itself has underflowed. Ament et al. (2023), "Unexpected improvements to expected
    /// improvement".
    LogImprovement,
    /// log P(f > best) = log Φ(z).
    LogProbability,
    /// mean + √beta · stdDev. With beta = 0 it is the mean alone.
    UpperBound,
    LogVariance,
  };

  Kind kind = Kind::LogImprovement;
  double best = 0.0;
  double beta = 0.0;

  /// For `stdDev` > 0.
  MarginalScore operator()(double mean, double stdDev) const;
};

/// The sum of a formula over some models. Committed points are believed to return their means.
class ClosedForm final : public Acquisition {
 public:
  ClosedForm(Models models, Formula formula) : models_(std::move(models)), formula_(formula) {}

  void commit(const PointsView& points, bool feasible) override;
  [[nodiscard]] Vector evaluatePanel(const Matrix& panel, Matrix* gradient) const override;
  [[nodiscard]] bool isLogarithm() const override {
    return formula_.kind != Formula::Kind::UpperBound;
  }
  [[nodiscard]] double workPerPoint() const override { return models_[0]->basis().workPerPoint(); }

 private:
  Models models_;
  Formula formula_;
};

}  // namespace krige
