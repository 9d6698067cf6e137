#pragma once

#include "acquisition/acquisition.hpp"

namespace krige {

/// The rows of `points` whose true values may be on the front above `reference`, likeliest first.
///
/// Only these can change what a new trial gains, and each costs a row of the factor. A point is
/// dropped when its upper bounds, three standard deviations out, are below the reference or below
/// another point's lower bounds. At most 256 that are not on the front of means are kept.
Points pruneBaseline(const Models& models, const PointsView& points, const Vector& reference);

}  // namespace krige
