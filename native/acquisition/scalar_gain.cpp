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

}  // namespace

std::unique_ptr<Utility> makeProbabilityGain(double best, Index samples) {
  return std::make_unique<ProbabilityGain>(best, samples);
}

std::unique_ptr<Utility> makeUpperBound(double beta, Index samples) {
  return std::make_unique<UpperBound>(beta, samples);
}

}  // namespace krige
