#pragma once

#include <string_view>

#include "acquisition/marginal.hpp"

namespace krige {

/// A score of the posterior N(mean, stdDev²) at a point.
struct Formula {
  /// One row of the table of formulas, in closed_form.cpp.
  struct Kind {
    std::string_view name;
    bool isLogarithm;
    MarginalScore (*score)(const Formula& formula, double mean, double stdDev);
  };

  const Kind* kind;
  double best;
  double beta;

  /// For `stdDev` > 0.
  MarginalScore operator()(double mean, double stdDev) const {
    return kind->score(*this, mean, stdDev);
  }
};

/// Reads `kind`, `best` and `beta`.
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
