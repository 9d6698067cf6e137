// New points from old ones, for reals, levels and labels alike.
#pragma once

#include <vector>

#include "math/random.hpp"
#include "search/domain.hpp"

namespace krige {

/// `base` with one axis or a few changed: to another label, or by a step of any size up to the
/// whole range.
Vector mutated(const Domain& domain, Vector base, Random& random);

/// `base` with some coordinates of `mate`.
Vector crossed(Vector base, const Vector& mate, Random& random);

/// `base` moved by a share of `to` − `from` on some axes or all (Storn and Price 1997). A label
/// may become that of `to`.
Vector shifted(const Domain& domain, Vector base, const Vector& from, const Vector& to,
               Random& random);

/// `base` with a normal step on some axes or all, of at most about `scales`.
Vector perturbed(const Domain& domain, Vector base, const Vector& scales, Random& random);

/// `point` with a random value for each axis that is inactive in `base`, in case it is now active.
Vector withInactiveDrawn(const Domain& domain, Vector point, const Vector& base, Random& random);

/// Those of `points` that can be repaired and then meet the host's constraints, repaired.
std::vector<Vector> feasibleAmong(const Domain& domain, const std::vector<Vector>& points);

}  // namespace krige
