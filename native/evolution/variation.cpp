#include "evolution/variation.hpp"

#include <algorithm>
#include <cmath>

namespace krige {
namespace {

bool holdsLabels(const Axis& axis) { return axis.kind == Axis::Kind::Unordered; }

double anyValue(const Axis& axis, Random& random) {
  return axis.hasLevels() ? axis.level(random.below(axis.count)) : axis.fromScale(random.uniform());
}

/// Calls `change` for one of `size` axes, and for each other with this chance.
template <class Change>
void forSomeAxes(Index size, double chance, Random& random, const Change& change) {
  const Index sure = random.below(size);
  for (Index c = 0; c < size; ++c) {
    if (c == sure || random.uniform() < chance) {
      change(c);
    }
  }
}

/// All axes follow a slanted valley, and a few suit inputs that act each by itself.
double shareOfAxes(Random& random) { return random.uniform() < 0.5 ? 1.0 : 0.5 * random.uniform(); }

}  // namespace

Vector mutated(const Domain& domain, Vector base, Random& random) {
  forSomeAxes(base.size(), 0.3 / static_cast<double>(base.size()), random, [&](Index c) {
    const Axis& axis = domain.axes[c];
    if (holdsLabels(axis)) {
      const Index step = 1 + random.below(std::max<Index>(1, axis.count - 1));
      base[c] = axis.level((axis.nearestLevel(base[c]) + step) % axis.count);
    } else if (random.uniform() < 0.3) {
      base[c] = anyValue(axis, random);
    } else {
      const double step = 0.3 * std::pow(0.05, random.uniform()) * random.normal();
      const double before = base[c];
      base[c] = axis.fromScale(std::clamp(axis.toScale(before) + step, 0.0, 1.0));
      if (axis.hasLevels() && axis.nearestLevel(base[c]) == axis.nearestLevel(before)) {
        const Index next = axis.nearestLevel(before) + (step > 0.0 ? 1 : -1);
        base[c] = axis.level(std::clamp<Index>(next, 0, axis.count - 1));
      }
    }
  });
  return base;
}

Vector crossed(Vector base, const Vector& mate, Random& random) {
  forSomeAxes(base.size(), 0.5 * random.uniform(), random, [&](Index c) { base[c] = mate[c]; });
  return base;
}

Vector shifted(const Domain& domain, Vector base, const Vector& from, const Vector& to,
               Random& random) {
  const double share = 0.3 + 0.7 * random.uniform();
  forSomeAxes(base.size(), shareOfAxes(random), random, [&](Index c) {
    if (!holdsLabels(domain.axes[c])) {
      base[c] += share * (to[c] - from[c]);
    } else if (to[c] != from[c] && random.uniform() < 0.5 * share) {
      base[c] = to[c];
    }
  });
  return base;
}

Vector perturbed(const Domain& domain, Vector base, const Vector& scales, Random& random) {
  const double size = std::pow(0.05, random.uniform());
  forSomeAxes(base.size(), shareOfAxes(random), random, [&](Index c) {
    base[c] += holdsLabels(domain.axes[c]) ? 0.0 : size * scales[c] * random.normal();
  });
  return base;
}

Vector withInactiveDrawn(const Domain& domain, Vector point, const Vector& base, Random& random) {
  const std::vector<bool> active = domain.activeAxes(base);
  for (Index c = 0; c < point.size(); ++c) {
    if (!active[c] && point[c] == base[c]) {
      point[c] = anyValue(domain.axes[c], random);
    }
  }
  return point;
}

std::vector<Vector> feasibleAmong(const Domain& domain, const std::vector<Vector>& points) {
  std::vector<Vector> repaired;
  for (const Vector& point : points) {
    if (auto found = domain.repair(point)) {
      repaired.push_back(std::move(*found));
    }
  }
  if (domain.violation && !repaired.empty()) {
    const Vector violations = domain.violations(asRows(repaired, domain.size()));
    Index k = 0;
    std::erase_if(repaired, [&](const Vector&) { return violations[k++] > 0.0; });
  }
  return repaired;
}

}  // namespace krige
