// Scores for a trial that measures the goal only in part, and at a cost. Their points have a
// reading.
#pragma once

#include <functional>
#include <memory>
#include <utility>

#include "acquisition/acquisition.hpp"
#include "math/normal.hpp"

namespace krige {

/// The goal at a point, and how the result of a trial there bears on it.
struct Bearing {
  double mean;
  double stdDev;
  /// The squared correlation: the share of the goal's variance that the result would remove.
  double relevance;
};

/// A function of a bearing, with its derivative in each part.
struct BearingScore {
  double value;
  Bearing slopes;
};

/// `function` of the model's bearing at each row of `panel`. With `gradient`, also adds its
/// gradient.
Vector scoreBearings(const GaussianProcess& model, const Matrix& panel,
                     const std::function<BearingScore(const Bearing&)>& function, Matrix* gradient);

/// What a trial costs. It runs straight from one of the rising `levels` of a column to the next.
struct Cost {
  Index column = 0;
  Vector levels;
  Vector costs;

  [[nodiscard]] ValueAndSlope at(double level) const;
};

Cost readCost(const Settings& settings, Index width);

/// The logarithm of a gain, less that of the cost.
std::unique_ptr<Acquisition> perCost(std::unique_ptr<Acquisition> gain, Cost cost);

/// The logarithm of what knowing the goal would gain, plus that of a trial's relevance, averaged
/// over the objectives. After Huang, Allen, Notz and Miller (2006), Struct. Multidisc. Optim. 32.
std::unique_ptr<Acquisition> byRelevance(std::unique_ptr<Acquisition> gain, Models models);

/// `inner`, for points of the search, which lack a reading. They get that of the goal.
std::unique_ptr<Acquisition> atGoal(std::unique_ptr<Acquisition> inner);

}  // namespace krige
