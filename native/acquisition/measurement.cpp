#include "acquisition/measurement.hpp"

#include <algorithm>
#include <cmath>

#include "acquisition/marginal.hpp"
#include "gp/view.hpp"

namespace krige {
namespace {

/// Variances below this are rounding, and their ratios mean nothing.
constexpr double kLeastVariance = 1e-12;

/// The covariance of each point of `a` with the same point of `b`.
Vector pairedCovariances(const Kernel& kernel, const Matrix& a, const Matrix& b) {
  Matrix block(a.rows(), b.rows());
  kernel.covariance(a, Points(b), block);
  return block.diagonal();
}

/// An acquisition that adds to another.
class Adjusted : public Acquisition {
 public:
  explicit Adjusted(std::unique_ptr<Acquisition> inner) : inner_(std::move(inner)) {}

  void commit(const PointsView& points, bool feasible) override {
    inner_->commit(points, feasible);
  }
  [[nodiscard]] bool isLogarithm() const override { return inner_->isLogarithm(); }
  [[nodiscard]] double workPerPoint() const override { return 2.0 * inner_->workPerPoint(); }

 protected:
  [[nodiscard]] const Acquisition& inner() const { return *inner_; }

 private:
  std::unique_ptr<Acquisition> inner_;
};

class PerCost final : public Adjusted {
 public:
  PerCost(std::unique_ptr<Acquisition> gain, Cost cost)
      : Adjusted(std::move(gain)), cost_(std::move(cost)) {}

  [[nodiscard]] Vector evaluatePanel(const Matrix& panel, Matrix* gradient) const override {
    Vector values = inner().evaluatePanel(panel, gradient);
    for (Index i = 0; i < values.size(); ++i) {
      const auto [cost, slope] = cost_.at(panel(i, cost_.column));
      values[i] -= std::log(cost);
      if (gradient != nullptr) {
        (*gradient)(i, cost_.column) -= slope / cost;
      }
    }
    return values;
  }

 private:
  Cost cost_;
};

class ByRelevance final : public Adjusted {
 public:
  ByRelevance(std::unique_ptr<Acquisition> gain, Models models)
      : Adjusted(std::move(gain)), models_(std::move(models)) {}

  void commit(const PointsView& points, bool feasible) override {
    Adjusted::commit(points, feasible);
    for (SharedModel& model : models_) {
      believe(model, asMeasured(Points(points)));
    }
  }

  [[nodiscard]] Vector evaluatePanel(const Matrix& panel, Matrix* gradient) const override {
    const auto relevance = [](const Bearing& bearing) {
      return BearingScore{.value = bearing.relevance,
                          .slopes = {.mean = 0.0, .stdDev = 0.0, .relevance = 1.0}};
    };
    Matrix slopes = Matrix::Zero(panel.rows(), panel.cols());
    // Never quite zero, so that a trial that says nothing still has a logarithm.
    Vector totals = Vector::Constant(panel.rows(), 1e-200);
    for (const SharedModel& model : models_) {
      totals += scoreBearings(*model, panel, relevance, gradient != nullptr ? &slopes : nullptr);
    }
    const Vector gains = inner().evaluatePanel(panel, gradient);
    if (gradient != nullptr) {
      gradient->array() += slopes.array().colwise() / totals.array();
    }
    return gains.array() + (totals.array() / static_cast<double>(models_.size())).log();
  }

 private:
  Models models_;
};

class AtGoal final : public Adjusted {
 public:
  using Adjusted::Adjusted;

  void commit(const PointsView& points, bool feasible) override {
    Adjusted::commit(withReading(Points(points), Reading::Goal), feasible);
  }

  [[nodiscard]] Vector evaluatePanel(const Matrix& panel, Matrix* gradient) const override {
    Matrix wide = Matrix::Zero(panel.rows(), panel.cols() + 1);
    Vector values = inner().evaluatePanel(withReading(panel, Reading::Goal),
                                          gradient != nullptr ? &wide : nullptr);
    if (gradient != nullptr) {
      *gradient += wide.leftCols(panel.cols());
    }
    return values;
  }
};

}  // namespace

Vector scoreBearings(const GaussianProcess& model, const Matrix& panel,
                     const std::function<BearingScore(const Bearing&)>& function,
                     Matrix* gradient) {
  const Basis& basis = model.basis();
  const Kernel& kernel = basis.kernel();
  const Matrix trial = asMeasured(panel);
  const Matrix ofGoal = basis.whiten(panel);
  const Matrix ofTrial = basis.whiten(trial);
  const Vector mean = model.mean(panel, ofGoal);
  const Vector variance = basis.remainingVariance(panel, ofGoal).array() + kLeastVariance;
  const Vector resultVariance =
      (pairedCovariances(kernel, trial, trial) - rowDots(ofTrial, ofTrial)).array().max(0.0) +
      (typicalNoise(model) + kLeastVariance);
  const Vector covariance = pairedCovariances(kernel, panel, trial) - rowDots(ofGoal, ofTrial);

  Vector values(panel.rows());
  // The derivatives in those four.
  Matrix slopes(panel.rows(), 4);
  for (Index i = 0; i < panel.rows(); ++i) {
    const double stdDev = std::sqrt(variance[i]);
    const double regression = covariance[i] / (variance[i] * resultVariance[i]);
    const double relevance = covariance[i] * regression;
    const auto [value, own] =
        function({.mean = mean[i], .stdDev = stdDev, .relevance = std::min(relevance, 1.0)});
    const double pull = relevance < 1.0 ? own.relevance : 0.0;
    values[i] = value;
    slopes.row(i) << own.mean, 0.5 * own.stdDev / stdDev - pull * relevance / variance[i],
        -pull * relevance / resultVariance[i], 2.0 * pull * regression;
  }
  if (gradient != nullptr) {
    const auto inMean = slopes.col(0);
    const auto inVariance = slopes.col(1);
    const auto inResultVariance = slopes.col(2);
    const auto inCovariance = slopes.col(3);
    basis.addInputGradient(panel,
                           inMean.lazyProduct(model.whitenedResiduals().transpose()) -
                               2.0 * inVariance.asDiagonal() * ofGoal -
                               inCovariance.asDiagonal() * ofTrial,
                           *gradient);
    basis.addInputGradient(
        trial, -2.0 * inResultVariance.asDiagonal() * ofTrial - inCovariance.asDiagonal() * ofGoal,
        *gradient);
    model.addTrendGradient(panel, inMean, *gradient);
    basis.addVarianceGradient(panel, inVariance, *gradient);
    const Matrix paired = inCovariance.asDiagonal();
    kernel.addInputGradient(trial, Points(trial), Matrix((2.0 * inResultVariance).asDiagonal()),
                            *gradient);
    kernel.addInputGradient(trial, Points(panel), paired, *gradient);
    kernel.addInputGradient(panel, Points(trial), paired, *gradient);
  }
  return values;
}

ValueAndSlope Cost::at(double level) const {
  const double within = std::clamp(level, levels[0], levels[levels.size() - 1]);
  const Index next = std::max<Index>(1, (levels.array() < within).count());
  const double slope = (costs[next] - costs[next - 1]) / (levels[next] - levels[next - 1]);
  return {.value = costs[next - 1] + slope * (within - levels[next - 1]), .slope = slope};
}

Cost readCost(const Settings& settings, Index width) {
  Cost cost{.column = settings.integer("column", 0, width - 1),
            .levels = settings.vector("levels", kAnySize),
            .costs = {}};
  const Index count = cost.levels.size();
  cost.costs = settings.vector("costs", count);
  if (count < 2 || (cost.levels.tail(count - 1) - cost.levels.head(count - 1)).minCoeff() <= 0.0 ||
      cost.costs.minCoeff() <= 0.0) {
    settings.fail("levels", "two or more that rise, each with a cost above 0");
  }
  return cost;
}

std::unique_ptr<Acquisition> perCost(std::unique_ptr<Acquisition> gain, Cost cost) {
  return std::make_unique<PerCost>(std::move(gain), std::move(cost));
}

std::unique_ptr<Acquisition> byRelevance(std::unique_ptr<Acquisition> gain, Models models) {
  return std::make_unique<ByRelevance>(std::move(gain), std::move(models));
}

std::unique_ptr<Acquisition> atGoal(std::unique_ptr<Acquisition> inner) {
  return std::make_unique<AtGoal>(std::move(inner));
}

}  // namespace krige
