#include "search/multi_start.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "math/panel.hpp"
#include "search/domain_sampling.hpp"

namespace krige {
namespace {

/// Candidates around a centre spread by a log-uniform amount in this range, and in about this many
/// coordinates: moving all of many at once almost never helps (Eriksson et al. 2019).
constexpr double kSmallestSpread = 0.005;
constexpr double kLargestSpread = 0.3;
constexpr double kMovedCoordinates = 12.0;

/// Climbing and hopping alternate until nothing moves, or for this many hops.
constexpr int kMostHops = 16;

Points nearbyCandidates(const SearchPlan& plan, Index count) {
  const Domain& domain = plan.domain;
  Random random(deriveSeed(plan.seed, 1));
  Points points(count, domain.size());
  const auto width = static_cast<double>(domain.size());
  for (Index i = 0; i < count; ++i) {
    points.row(i) = plan.centres.row(random.below(plan.centres.rows()));
    const double spread =
        kSmallestSpread * std::pow(kLargestSpread / kSmallestSpread, random.uniform());
    for (Index c = 0; c < domain.size(); ++c) {
      const Axis& axis = domain.axes[c];
      const double chance = random.uniform() * width;
      if (axis.hasLevels() && chance < 1.0) {
        points(i, c) = axis.level(random.below(axis.count));
      } else if (axis.kind != Axis::Kind::Unordered && chance < kMovedCoordinates) {
        // A triangular step of variance 1 serves as well as a normal one, at a tenth of the cost.
        const double first = random.uniform();
        const double step = std::sqrt(6.0) * (first - random.uniform());
        points(i, c) = axis.fromScale(axis.toScale(points(i, c)) + spread * step);
      }
    }
  }
  return repairAll(domain, points);
}

/// The heights of the first candidates: of all, unless that takes over a quarter of the time.
Vector heightsInTime(const Landscape& landscape, const Points& candidates) {
  const double left = secondsLeft();
  if (left == kInfinity) {
    return landscape.heights(candidates);
  }
  Vector heights(candidates.rows());
  const Index run = kPanelRows * std::min(threadLimit(), 4);
  Index scored = 0;
  while (scored < heights.size() &&
         (scored == 0 || secondsLeft() > std::lerp(left, landscape.reserve, 0.25))) {
    const Index count = std::min(run, heights.size() - scored);
    heights.segment(scored, count) = landscape.heights(candidates.middleRows(scored, count));
    scored += count;
  }
  return heights.head(scored);
}

/// Adds the `count` highest of `candidates` that are allowed and not yet among `starts`.
void addStarts(const Landscape& landscape, const Points& candidates, Index count,
               std::vector<Optimum>& starts) {
  const Vector heights = heightsInTime(landscape, candidates);
  std::vector<Index> order(heights.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater{}, [&](Index i) { return heights[i]; });
  const Index wanted = sizeOf(starts) + count;
  for (const Index i : order) {
    if (sizeOf(starts) == wanted || heights[i] == -kInfinity) {
      break;
    }
    const Vector point = candidates.row(i);
    if (std::ranges::none_of(starts, [&](const Optimum& start) { return start.point == point; })) {
      starts.push_back({.point = point, .value = heights[i]});
    }
  }
}

void improve(const Landscape& landscape, std::vector<Optimum>& starts, Seed seed) {
  const Domain& domain = *landscape.domain;
  const bool canHop =
      !domain.sparsities.empty() || std::ranges::any_of(domain.axes, [](const Axis& axis) {
        return axis.hasLevels() || axis.skew > 0.0;
      });
  // The points that are still moving are kept at the front.
  std::span<Optimum> moving(starts);
  for (int round = 0; !moving.empty() && !landscape.isLate(); ++round) {
    ascendGradient(landscape, moving);
    if (!canHop || round == kMostHops) {
      break;
    }
    const std::vector<bool> moved = stepToNeighbour(landscape, moving, deriveSeed(seed, round));
    std::size_t count = 0;
    for (std::size_t i = 0; i < moved.size(); ++i) {
      if (moved[i]) {
        std::swap(moving[count++], moving[i]);
      }
    }
    moving = moving.first(count);
  }
  if (domain.violation) {
    randomWalk(landscape, starts, deriveSeed(seed, -1));
  }
}

}  // namespace

std::optional<Optimum> maximize(const Score& score, const SearchPlan& plan) {
  const Domain& domain = plan.domain;
  const double left = secondsLeft();
  const Landscape landscape{
      .score = &score,
      .domain = &domain,
      .taken = &plan.taken,
      .reserve = left < kInfinity ? (1.0 - plan.share) * std::max(left, 0.0) : 0.0};
  std::vector<Optimum> starts;
  if (domain.listed.rows() > 0) {
    addStarts(landscape, domain.listed, 1, starts);
  } else {
    // Each kind of candidate has its own share of the starts. Otherwise the near ones, which score
    // higher before any climbing, would take them all and nothing would explore.
    const Index nearby = plan.centres.rows() > 0 ? plan.candidates / 2 : 0;
    addStarts(landscape, nearbyCandidates(plan, nearby), plan.starts / 2, starts);
    const Points spread =
        sampleDomain(domain, plan.candidates - nearby, plan.centres, deriveSeed(plan.seed, 0));
    addStarts(landscape, spread, plan.starts - sizeOf(starts), starts);
    improve(landscape, starts, deriveSeed(plan.seed, 2));
  }
  if (!starts.empty()) {
    return *std::ranges::max_element(starts, {}, &Optimum::value);
  }
  // Everything tried was taken, or scored −∞. Any point that is left will do.
  const Points rest = spreadPoints(domain, 1, plan.taken, plan.centres, plan.seed);
  return rest.rows() > 0 ? std::optional(Optimum{.point = rest.row(0)}) : std::nullopt;
}

}  // namespace krige
