#pragma once

#include <optional>
#include <string_view>

#include "acquisition/marginal.hpp"
#include "acquisition/target.hpp"

namespace krige {

/// A score of the posterior N(mean, stdDev²) at a point.
struct Formula {
  /// One row of the table of formulas, in closed_form.cpp.
  struct Kind {
    std::string_view name;
    bool isLogarithm;
    MarginalScore (*score)(const Formula& formula, double mean, double stdDev);
    MarginalScore (*scoreForTarget)(const Formula& formula, const Target& target, double mean,
                                    double stdDev);
  };

  const Kind* kind;
  double best;
  double beta;
  /// With one, `best` is a worth.
  std::optional<Target> target;

  /// For `stdDev` > 0.
  MarginalScore operator()(double mean, double stdDev) const {
    return target ? kind->scoreForTarget(*this, *target, mean, stdDev)
                  : kind->score(*this, mean, stdDev);
  }
};

/// Reads `kind`, `best`, `beta` and perhaps `target`.
Formula readFormula(const Settings& settings);

/// Reads `beta`, which scales a variance.
double readBeta(const Settings& settings);

/// The sum of a formula over some models. Committed points are believed to return their means.
class ClosedForm final : public Acquisition {
 public:
  ClosedForm(Models models, Formula formula) : models_(std::move(models)), formula_(formula) {}

  void commit(const PointsView& points, bool feasible) override;
  [[nodiscard]] Vector evaluatePanel(const Matrix& panel, Matrix* gradient) const override;
  [[nodiscard]] bool isLogarithm() const override { return formula_.kind->isLogarithm; }
  [[nodiscard]] double workPerPoint() const override { return models_[0]->basis().workPerPoint(); }

 private:
  Models models_;
  Formula formula_;
};

}  // namespace krige
