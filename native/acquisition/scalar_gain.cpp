#include "acquisition/scalar_gain.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "math/normal.hpp"

namespace krige {
namespace {

class ProbabilityGain final : public Utility {
 public:
  ProbabilityGain(double best, Index samples) : best_(best), open_(Vector::Ones(samples)) {}

  void absorb(const std::vector<Matrix>& draws) override {
    for (Index s = 0; s < open_.size(); ++s) {
      open_[s] *= step(best_ - draws[0].row(s).maxCoeff()).value;
    }
  }

  [[nodiscard]] Vector total(std::vector<Matrix*>& draws, bool /*slopes*/) const override {
    Matrix& values = *draws[0];
    Vector totals = Vector::Zero(values.rows());
    for (Index s = 0; s < values.cols(); ++s) {
      for (Index i = 0; i < values.rows(); ++i) {
        const auto [value, slope] = step(values(i, s) - best_);
        totals[i] += open_[s] * value;
        values(i, s) = open_[s] * slope;
      }
    }
    return totals;
  }

  [[nodiscard]] double work() const override { return 100.0 * static_cast<double>(open_.size()); }

 private:
  /// (1 + t/√(1 + t²))/2, in a form that does not cancel far below zero.
  static ValueAndSlope step(double excess) {
    constexpr double kWidth = 0.01;
    const double t = excess / kWidth;
    const double root = std::sqrt(1.0 + t * t);
    const double tail = 0.5 / (root * (root + std::abs(t)));
    return {.value = t < 0.0 ? tail : 1.0 - tail, .slope = 0.5 / (kWidth * root * root * root)};
  }

  double best_;
  /// In each sample, how far it is true that no earlier trial beat the best.
  Vector open_;
};

class UpperBound final : public Utility {
 public:
  UpperBound(double beta, Index samples)
      : reach_(std::sqrt(0.5 * std::numbers::pi * beta)),
        highest_(Vector::Constant(samples, -kInfinity)) {}

  void absorb(const std::vector<Matrix>& draws) override {
    for (const auto trial : draws[0].colwise()) {
      const double mean = trial.mean();
      highest_ = highest_.array().max(mean + reach_ * (trial.array() - mean).abs());
    }
  }

  [[nodiscard]] Vector total(std::vector<Matrix*>& draws, bool /*slopes*/) const override {
    Vector totals = Vector::Zero(draws[0]->rows());
    for (Index i = 0; i < totals.size(); ++i) {
      Vector row = draws[0]->row(i);
      const double mean = row.mean();
      double meanSlope = 0.0;
      for (Index s = 0; s < row.size(); ++s) {
        const double bound = mean + reach_ * std::abs(row[s] - mean);
        const bool leads = bound > highest_[s];
        totals[i] += leads ? bound : highest_[s];
        row[s] = leads ? std::copysign(reach_, row[s] - mean) : 0.0;
        meanSlope += leads ? 1.0 - row[s] : 0.0;
      }
      draws[0]->row(i) = row.array() + meanSlope / static_cast<double>(row.size());
    }
    return totals;
  }

  [[nodiscard]] bool isGain() const override { return false; }
  [[nodiscard]] double work() const override {
    return 100.0 * static_cast<double>(highest_.size());
  }

 private:
  double reach_;
  Vector highest_;
};

class ChebyshevGain final : public Utility {
 public:
  ChebyshevGain(Vector ideal, Vector ranges, Index samples, Seed seed)
      : ideal_(std::move(ideal)),
        ranges_(std::move(ranges)),
        random_(seed),
        earlier_(ideal_.size(), Matrix(0, samples)) {
    aim();
  }

  void absorb(const std::vector<Matrix>& draws) override {
    for (Index j = 0; j < ideal_.size(); ++j) {
      earlier_[j].conservativeResize(earlier_[j].rows() + draws[j].cols(), Eigen::NoChange);
      earlier_[j].bottomRows(draws[j].cols()) = draws[j].transpose();
    }
    aim();
  }

  [[nodiscard]] Vector total(std::vector<Matrix*>& draws, bool slopes) const override {
    Vector totals = Vector::Zero(draws[0]->rows());
    for (Index s = 0; s < best_.size(); ++s) {
      for (Index i = 0; i < totals.size(); ++i) {
        const auto [value, weakest] = scalarize([&](Index j) { return (*draws[j])(i, s); });
        const double shortfall = std::max(best_[s] - value, 0.0) / kTailWidth;
        const double shape = 1.0 / (1.0 + shortfall * shortfall);
        totals[i] += std::max(value - best_[s], 0.0) + kTailWidth * shape;
        const double slope = shortfall > 0.0 ? 2.0 * shortfall * shape * shape : 1.0;
        for (Index j = 0; slopes && j < weights_.size(); ++j) {
          (*draws[j])(i, s) =
              slope * weights_[j] * (j == weakest ? 1.0 + kAugmentation : kAugmentation);
        }
      }
    }
    return totals;
  }

  [[nodiscard]] double work() const override {
    return 50.0 * static_cast<double>(best_.size() * ideal_.size());
  }

 private:
  static constexpr double kAugmentation = 0.05;

  struct Scalar {
    double value;
    Index weakest;
  };

  template <class Draw>
  [[nodiscard]] Scalar scalarize(Draw draw) const {
    Scalar least{.value = kInfinity, .weakest = 0};
    double sum = 0.0;
    for (Index j = 0; j < weights_.size(); ++j) {
      const double term = weights_[j] * (draw(j) - ideal_[j]);
      least = term < least.value ? Scalar{.value = term, .weakest = j} : least;
      sum += term;
    }
    least.value += kAugmentation * sum;
    return least;
  }

  /// Draws weights uniformly from the simplex. With no earlier trial, the bar is twice each range
  /// below.
  void aim() {
    weights_.resize(ideal_.size());
    for (double& weight : weights_) {
      weight = -std::log(random_.uniform());
    }
    weights_ = (weights_ / weights_.sum()).cwiseQuotient(ranges_);
    const double floor = scalarize([&](Index j) { return ideal_[j] - 2.0 * ranges_[j]; }).value;
    best_ = Vector::Constant(earlier_[0].cols(), earlier_[0].rows() > 0 ? -kInfinity : floor);
    for (Index s = 0; s < best_.size(); ++s) {
      for (Index i = 0; i < earlier_[0].rows(); ++i) {
        best_[s] = std::max(best_[s], scalarize([&](Index j) { return earlier_[j](i, s); }).value);
      }
    }
  }

  Vector ideal_;
  Vector ranges_;
  Random random_;
  /// For each objective, trials × samples.
  std::vector<Matrix> earlier_;
  Vector weights_;
  Vector best_;
};

}  // namespace

std::unique_ptr<Utility> makeProbabilityGain(double best, Index samples) {
  return std::make_unique<ProbabilityGain>(best, samples);
}

std::unique_ptr<Utility> makeUpperBound(double beta, Index samples) {
  return std::make_unique<UpperBound>(beta, samples);
}

std::unique_ptr<Utility> makeChebyshevGain(const Vector& ideal, const Vector& ranges, Index samples,
                                           Seed seed) {
  return std::make_unique<ChebyshevGain>(ideal, ranges, samples, seed);
}

}  // namespace krige
