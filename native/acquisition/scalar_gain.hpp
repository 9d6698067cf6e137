// Utilities that reduce each draw to one number, and keep the best number so far in each sample.
#pragma once

#include <memory>

#include "acquisition/utility.hpp"

namespace krige {

/// The chance that a trial is the first to beat `best`, for one objective. The step is softened to
/// a hundredth of the outputs' spread, with tails that never vanish.
std::unique_ptr<Utility> makeProbabilityGain(double best, Index samples);

/// The largest of mean + √(β π/2) |draw − mean| over a batch, whose expectation for a single trial
/// is the upper confidence bound. Wilson, Hutter and Deisenroth (2018). For one objective.
std::unique_ptr<Utility> makeUpperBound(double beta, Index samples);

}  // namespace krige
