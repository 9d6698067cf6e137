// Utilities that reduce each draw to one number, and keep the best number so far in each sample.
#pragma once

#include <memory>

#include "acquisition/utility.hpp"
#include "math/random.hpp"

namespace krige {

/// The chance that a trial is the first to beat `best`, for one objective. The step is softened to
/// a hundredth of the outputs' spread, with tails that never vanish.
std::unique_ptr<Utility> makeProbabilityGain(double best, Index samples);

/// The largest of mean + √(β π/2) |draw − mean| over a batch, whose expectation for a single trial
/// is the upper confidence bound. Wilson, Hutter and Deisenroth (2018). For one objective.
std::unique_ptr<Utility> makeUpperBound(double beta, Index samples);

/// The improvement in min(g) + 0.05 Σ g, with gⱼ = wⱼ (drawⱼ − idealⱼ)/rangeⱼ: ParEGO's augmented
/// Chebyshev function (Knowles 2006). The weights w are drawn again whenever trials are absorbed,
/// so that each member of a batch aims at another part of the front.
std::unique_ptr<Utility> makeChebyshevGain(const Vector& ideal, const Vector& ranges, Index samples,
                                           Seed seed);

}  // namespace krige
