#pragma once

#include <optional>

#include "math/random.hpp"
#include "search/domain.hpp"

namespace krige {

/// Each of `points` that `Domain::repair` can repair, repaired.
Points repairAll(const Domain& domain, const Points& points);

/// Up to `count` feasible points, spread over the domain roughly evenly. They may repeat.
///
/// Half-spaces are met by projection and hit-and-run, so a thin polytope costs no more than a fat
/// one. The host's constraints can only be probed: up to about a million random points are tried,
/// and more are bred from those that pass and from `hints`. No rows means that none was found.
Points sampleDomain(const Domain& domain, Index count, const Points& hints, Seed seed);

/// `sampleDomain`, for taking averages. Its repairs crowd points against the half-spaces where axes
/// have levels or a skew, so this rejects points instead, unless that would leave too few.
Points sampleEvenly(const Domain& domain, Index count, const Points& hints, Seed seed);

/// A feasible point that is not in `taken`, found by walking through the combinations of levels.
/// Nothing means that every combination is taken or infeasible. Throws if it had to give up.
std::optional<Vector> findUntaken(const Domain& domain, const Points& taken);

/// `count` distinct feasible points that are not in `taken`, each far from those before it. Fewer
/// only if the domain runs out.
Points spreadPoints(const Domain& domain, Index count, Points taken, const Points& hints,
                    Seed seed);

}  // namespace krige
