#include "acquisition/merit.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace krige {
namespace {

double weightedSum(const Merit& merit, Vector& losses) {
  const double total = merit.weights.dot(losses);
  losses = merit.weights;
  return total;
}

/// ParEGO's (Knowles 2006): the largest weighted loss, and a little of their sum to break its ties.
double chebyshev(const Merit& merit, Vector& losses) {
  constexpr double kAugmentation = 0.05;
  double largest = -kInfinity;
  double total = 0.0;
  Index weakest = 0;
  for (Index j = 0; j < losses.size(); ++j) {
    const double term = merit.weights[j] * losses[j];
    weakest = term > largest ? j : weakest;
    largest = std::max(largest, term);
    total += term;
    losses[j] = kAugmentation * merit.weights[j];
  }
  losses[weakest] += merit.weights[weakest];
  return largest + kAugmentation * total;
}

/// Minus the volume between a point and the worst of each objective.
double ownVolume(const Merit& /*merit*/, Vector& losses) {
  const double volume = (1.0 - losses.array()).max(0.0).prod();
  for (double& loss : losses) {
    loss = volume > 0.0 ? volume / (1.0 - loss) : 0.0;
  }
  return -volume;
}

/// The shifted loss of the first level that misses its threshold, with the steps softened to a
/// thousandth of a range. Häse, Roch and Aspuru-Guzik (2018), Chem. Sci. 9, 7642.
double chimera(const Merit& merit, Vector& losses) {
  constexpr double kSoftness = 1e-3;
  constexpr double kSaturated = 40.0;
  thread_local Vector slopes;
  const auto shifted = [&](Index level) {
    return losses[merit.order[level]] - merit.shifts[level];
  };
  const Index last = merit.thresholds.size();
  double later = shifted(last);
  slopes.setZero(losses.size());
  slopes[merit.order[last]] = 1.0;
  for (Index level = last - 1; level >= 0; --level) {
    const double margin = (merit.thresholds[level] - shifted(level)) / kSoftness;
    const double weight = std::abs(margin) > kSaturated ? static_cast<double>(margin < 0.0)
                                                        : 1.0 / (1.0 + std::exp(margin));
    slopes *= 1.0 - weight;
    slopes[merit.order[level]] +=
        weight + weight * (1.0 - weight) / kSoftness * (shifted(level) - later);
    later = weight * shifted(level) + (1.0 - weight) * later;
  }
  losses = slopes;
  return later;
}

class MeritGain final : public Utility {
 public:
  MeritGain(Merit merit, Index samples)
      : merit_(std::move(merit)), earlier_(merit_.ideal.size(), Matrix(0, samples)) {
    setBars();
  }

  void absorb(const std::vector<Matrix>& draws) override {
    for (Index j = 0; j < sizeOf(earlier_); ++j) {
      earlier_[j].conservativeResize(earlier_[j].rows() + draws[j].cols(), Eigen::NoChange);
      earlier_[j].bottomRows(draws[j].cols()) = draws[j].transpose();
    }
    merit_.redraw();
    setBars();
  }

  [[nodiscard]] Vector total(std::vector<Matrix*>& draws, bool slopes) const override {
    Vector totals = Vector::Zero(draws[0]->rows());
    Vector values(sizeOf(draws));
    for (Index s = 0; s < bars_.size(); ++s) {
      for (Index i = 0; i < totals.size(); ++i) {
        for (Index j = 0; j < values.size(); ++j) {
          values[j] = (*draws[j])(i, s);
        }
        const double gain = bars_[s] - merit_(values);
        const double shortfall = std::max(-gain, 0.0) / kTailWidth;
        const double shape = 1.0 / (1.0 + shortfall * shortfall);
        totals[i] += std::max(gain, 0.0) + kTailWidth * shape;
        const double slope = shortfall > 0.0 ? 2.0 * shortfall * shape * shape : 1.0;
        for (Index j = 0; slopes && j < values.size(); ++j) {
          (*draws[j])(i, s) = -slope * values[j];
        }
      }
    }
    return totals;
  }

  [[nodiscard]] double work() const override {
    return 50.0 * static_cast<double>(bars_.size() * merit_.ideal.size());
  }

 private:
  /// With no earlier trial, the bar is twice each range below the ideal.
  void setBars() {
    Vector values = merit_.ideal - 2.0 * merit_.ranges;
    bars_ =
        Vector::Constant(earlier_[0].cols(), earlier_[0].rows() > 0 ? kInfinity : merit_(values));
    for (Index s = 0; s < bars_.size(); ++s) {
      for (Index i = 0; i < earlier_[0].rows(); ++i) {
        for (Index j = 0; j < values.size(); ++j) {
          values[j] = earlier_[j](i, s);
        }
        bars_[s] = std::min(bars_[s], merit_(values));
      }
    }
  }

  Merit merit_;
  /// For each objective, trials × samples.
  std::vector<Matrix> earlier_;
  /// The best merit so far, in each sample.
  Vector bars_;
};

}  // namespace

double Merit::operator()(Vector& values) const {
  for (Index j = 0; j < values.size(); ++j) {
    values[j] = (ideal[j] - values[j]) / ranges[j];
  }
  const double merit = rule(*this, values);
  for (Index j = 0; j < values.size(); ++j) {
    values[j] /= -ranges[j];
  }
  return merit;
}

void Merit::redraw() {
  if (random) {
    for (double& weight : weights) {
      weight = -std::log(random->uniform());
    }
    weights /= weights.sum();
  }
}

Merit readMerit(const Settings& settings, Index objectives) {
  Merit merit;
  merit.rule = settings.choice<Merit::Rule>("kind", {{"weightedSum", weightedSum},
                                                     {"chebyshev", chebyshev},
                                                     {"ownVolume", ownVolume},
                                                     {"chimera", chimera}});
  merit.ideal = settings.vector("ideal", objectives);
  merit.ranges = settings.vector("ranges", objectives);
  if (merit.ranges.minCoeff() <= 0.0) {
    settings.fail("ranges", "above 0");
  }
  if (merit.rule == chimera) {
    merit.order = settings.indices("order", objectives);
    merit.shifts = settings.vector("shifts", sizeOf(merit.order));
    merit.thresholds = settings.vector("thresholds", sizeOf(merit.order) - 1);
  } else if (settings.has("seed")) {
    merit.random.emplace(deriveSeed(settings.seed("seed"), -1));
    merit.weights.resize(objectives);
    merit.redraw();
  } else if (merit.rule != ownVolume) {
    merit.weights = settings.vector("weights", objectives);
  }
  return merit;
}

std::unique_ptr<Utility> makeMeritGain(Merit merit, Index samples) {
  return std::make_unique<MeritGain>(std::move(merit), samples);
}

}  // namespace krige
