#pragma once

#include "acquisition/acquisition.hpp"
#include "acquisition/target.hpp"

namespace krige {

/// The rows of `points` whose true values may be on the front above `reference`, likeliest first.
///
/// Only these can change what a new trial gains, and each costs a row of the factor. A point is
/// dropped when its upper bounds, three standard deviations out, are below the reference or below
/// another point's lower bounds. At most 256 that are not on the front of means are kept. A
/// model with a target is judged by its worths.
Points pruneBaseline(const Models& models, const Targets& targets, const PointsView& points,
                     const Vector& reference);

}  // namespace krige
