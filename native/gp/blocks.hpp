#pragma once

#include <vector>

#include "gp/likelihood.hpp"

namespace krige {

/// `data` cut into the fewest blocks of at most `mostRows` neighbouring rows, all of about one
/// size.
std::vector<Observations> neighbourBlocks(const Observations& data, Index mostRows);

/// The likelihood as it would be if blocks of rows were independent (Caragea and Smith 2007). Its
/// peak estimates the same hyperparameters, and its cost is linear in the number of blocks.
/// It refers to its arguments.
class BlockLikelihood {
 public:
  BlockLikelihood(const Form& form, const std::vector<Observations>& blocks);

  /// As `Likelihood::evaluate`.
  ValueAndGradient evaluate(const Vector& hyperparameters, double leastJitter);

 private:
  std::vector<Likelihood> parts_;
  double workPerPart_;
};

}  // namespace krige
