#pragma once

#include "math/random.hpp"
#include "math/types.hpp"

namespace krige {

/// Points `first` … `first + count − 1` of a scrambled Sobol sequence, inside the open unit cube.
///
/// Direction numbers are those of Joe and Kuo (2008). The scramble is Owen's, computed by hashing,
/// and the order of the points is shuffled in a way that keeps every aligned run of 2ᵏ of them
/// balanced (Burley 2020, "Practical hash-based Owen scrambling"). Each further 256 dimensions
/// reuse the table under a new shuffle. `first + count` is at most 2³².
Points sobolPoints(Index count, Index dimensions, Seed seed, Index first = 0);

/// The same points as standard normal draws, for Monte Carlo sums with less error.
Points sobolNormals(Index count, Index dimensions, Seed seed);

}  // namespace krige
