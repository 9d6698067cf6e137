#include "search/local_search.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "math/panel.hpp"
#include "math/parallel.hpp"
#include "search/quasi_newton.hpp"

namespace krige {
namespace {

/// Most scores are logarithms, so the tolerance is a relative gain of a hundredth of a percent.
constexpr QuasiNewtonOptions kClimbOptions{.firstStep = 0.03,
                                           .longestStep = 0.5,
                                           .valueTolerance = 1e-4,
                                           .gradientTolerance = 1e-6,
                                           .evaluations = 60};

/// The most options of one axis, and the most exchanges in one sparse group, to try in one hop.
constexpr Index kMostNeighbours = 48;

constexpr int kWanderRounds = 30;
constexpr int kWanderSteps = 8;

/// Proposals for each of some points, of which each takes its best if that is an improvement.
std::vector<bool> takeBest(const Landscape& landscape, std::span<Optimum> points,
                           const std::function<std::vector<Vector>(Index)>& propose) {
  std::vector<std::vector<Vector>> lists(points.size());
  parallelFor(sizeOf(points), 1e5 * static_cast<double>(landscape.domain->cuts.limits.size()),
              [&](Index i) { lists[i] = propose(i); });
  std::vector<Vector> proposals;
  std::vector<Index> owners;
  for (Index i = 0; i < sizeOf(points); ++i) {
    for (Vector& proposal : lists[i]) {
      proposals.push_back(std::move(proposal));
      owners.push_back(i);
    }
  }
  const Vector heights = landscape.heights(asRows(proposals, landscape.domain->size()));
  std::vector<bool> moved(points.size());
  for (Index k = 0; k < heights.size(); ++k) {
    if (heights[k] > points[owners[k]].value) {
      points[owners[k]] = {.point = proposals[k], .value = heights[k]};
      moved[owners[k]] = true;
    }
  }
  return moved;
}

void runInStep(const Landscape& landscape, std::span<QuasiNewton> climbers) {
  std::vector<Index> active(climbers.size());
  std::iota(active.begin(), active.end(), 0);
  while (!active.empty() && !landscape.isLate()) {
    Points trials(sizeOf(active), landscape.domain->size());
    for (Index k = 0; k < trials.rows(); ++k) {
      trials.row(k) = climbers[active[k]].trial();
    }
    const Scores scores = landscape.score->evaluate(trials, true);
    const Vector violations = landscape.domain->violations(trials);
    for (Index k = 0; k < trials.rows(); ++k) {
      climbers[active[k]].tell(violations[k] > 0.0 ? -kInfinity : scores.values[k],
                               scores.gradients.row(k));
    }
    std::erase_if(active, [&](Index i) { return climbers[i].done(); });
  }
}

/// Every other option of an unordered axis, and steps of 1, 2, 4, … levels along an ordered one.
std::vector<Index> nearbyLevels(const Axis& axis, Index own, Random& random) {
  std::vector<Index> levels;
  if (axis.kind == Axis::Kind::Unordered) {
    const bool all = axis.count <= kMostNeighbours;
    for (Index k = 1; k < std::min(axis.count, kMostNeighbours); ++k) {
      levels.push_back((own + (all ? k : 1 + random.below(axis.count - 1))) % axis.count);
    }
    return levels;
  }
  for (Index step = 1; step < axis.count; step *= 2) {
    for (const Index level : {own - step, own + step}) {
      if (level >= 0 && level < axis.count) {
        levels.push_back(level);
      }
    }
  }
  return levels;
}

/// A gradient step is badly scaled on a skewed axis, so that gets steps of its own too.
std::vector<double> nearbyValues(const Axis& axis, double own, Random& random) {
  std::vector<double> values;
  if (axis.hasLevels()) {
    for (const Index level : nearbyLevels(axis, axis.nearestLevel(own), random)) {
      values.push_back(axis.level(level));
    }
  } else if (axis.skew > 0.0) {
    for (const double step : {-0.1, -0.02, -0.004, -0.001, 0.001, 0.004, 0.02, 0.1}) {
      values.push_back(axis.fromScale(std::clamp(axis.toScale(own) + step, 0.0, 1.0)));
    }
  }
  return values;
}

std::vector<Vector> neighboursOf(const Domain& domain, const Vector& point, Random random) {
  std::vector<Vector> neighbours;
  const auto add = [&](const Vector& changed, Index pinned) {
    if (std::optional<Vector> repaired = domain.repair(changed, pinned)) {
      neighbours.push_back(std::move(*repaired));
    }
  };
  const std::vector<bool> active = domain.activeAxes(point);
  for (Index c = 0; c < domain.size(); ++c) {
    const Axis& axis = domain.axes[c];
    if (active[c] && domain.bounds.lower[c] < domain.bounds.upper[c]) {
      for (const double value : nearbyValues(axis, point[c], random)) {
        Vector changed = point;
        changed[c] = value;
        add(changed, c);
      }
    }
  }
  for (const Sparsity& sparsity : domain.sparsities) {
    std::vector<Index> used;
    std::vector<Index> unused;
    for (Index k = 0; k < sparsity.zeros.size(); ++k) {
      (point[sparsity.columns[k]] == sparsity.zeros[k] ? unused : used).push_back(k);
    }
    for (Index tries = 0; tries < std::min(kMostNeighbours, 4 * sizeOf(unused)); ++tries) {
      const Index entering = sparsity.columns[unused[random.below(sizeOf(unused))]];
      Vector changed = point;
      changed[entering] = random.uniform();
      if (!used.empty() && (sizeOf(used) == sparsity.most || random.uniform() < 0.5)) {
        const Index leaving = used[random.below(sizeOf(used))];
        changed[entering] = point[sparsity.columns[leaving]];
        changed[sparsity.columns[leaving]] = sparsity.zeros[leaving];
      }
      add(changed, -1);
    }
  }
  return neighbours;
}

}  // namespace

Vector Landscape::heights(const Points& points) const {
  if (points.rows() == 0) {
    return {};
  }
  const Vector violations = domain->violations(points);
  std::vector<Index> allowed;
  for (Index i = 0; i < points.rows(); ++i) {
    if (violations[i] <= 0.0 && !domain->isAmong(points.row(i), *taken)) {
      allowed.push_back(i);
    }
  }
  Vector result = Vector::Constant(points.rows(), -kInfinity);
  if (!allowed.empty()) {
    const Vector values = score->evaluate(Points(points(allowed, Eigen::all)), false).values;
    result(allowed) = values.array().isNaN().select(-kInfinity, values);
  }
  return result;
}

void ascendGradient(const Landscape& landscape, std::span<Optimum> points) {
  const Domain& domain = *landscape.domain;
  const bool usesHost = landscape.score->callsHost() || domain.violation;
  std::vector<QuasiNewton> climbers;
  std::vector<Index> climberOf(points.size(), -1);
  for (Index i = 0; i < sizeOf(points); ++i) {
    Polytope part = domain.continuousPart(points[i].point, !usesHost);
    if (part.box.lower != part.box.upper) {
      climberOf[i] = sizeOf(climbers);
      climbers.emplace_back(points[i].point, std::move(part), kClimbOptions);
    }
  }
  const Index group = usesHost ? sizeOf(points) + 1 : simd::kLanes;
  parallelFor((sizeOf(climbers) + group - 1) / group, kInfinity, [&](Index index) {
    const Index first = index * group;
    runInStep(landscape,
              std::span(climbers).subspan(first, std::min(group, sizeOf(climbers) - first)));
  });
  takeBest(landscape, points, [&](Index i) {
    const auto end = climberOf[i] < 0 ? std::nullopt : domain.repair(climbers[climberOf[i]].best());
    return end ? std::vector{*end} : std::vector<Vector>{};
  });
}

std::vector<bool> stepToNeighbour(const Landscape& landscape, std::span<Optimum> points,
                                  Seed seed) {
  return takeBest(landscape, points, [&](Index i) {
    return neighboursOf(*landscape.domain, points[i].point, Random(deriveSeed(seed, i)));
  });
}

void randomWalk(const Landscape& landscape, std::span<Optimum> points, Seed seed) {
  const Domain& domain = *landscape.domain;
  Vector lengths = Vector::Constant(sizeOf(points), 0.05);
  for (int round = 0; round < kWanderRounds && !landscape.isLate(); ++round) {
    const std::vector<bool> moved = takeBest(landscape, points, [&](Index i) {
      Random random(deriveSeed(deriveSeed(seed, round), i));
      const Polytope part = domain.continuousPart(points[i].point, false);
      std::vector<Vector> steps;
      for (int k = 0; k < kWanderSteps && part.box.lower != part.box.upper; ++k) {
        Vector step = points[i].point;
        for (double& coordinate : step) {
          coordinate += lengths[i] * random.normal();
        }
        // Half of the steps follow the line to another point, which is likely on the same boundary.
        if (k % 2 == 1) {
          const Vector line = points[random.below(sizeOf(points))].point - points[i].point;
          step += 0.5 * random.normal() * line;
        }
        if (std::optional<Vector> inside = part.project(step)) {
          steps.push_back(std::move(*inside));
        }
      }
      return steps;
    });
    for (Index i = 0; i < lengths.size(); ++i) {
      lengths[i] *= moved[i] ? 1.4 : 0.7;
    }
  }
}

}  // namespace krige
