#include "search/multi_start.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "math/parallel.hpp"
#include "math/sobol.hpp"

namespace krige {
namespace {

/// Built-in scores are logarithms, so the tolerance is a relative gain of a hundredth of a percent.
constexpr QuasiNewtonOptions kClimbOptions{.firstStep = 0.03,
                                           .longestStep = 0.5,
                                           .valueTolerance = 1e-4,
                                           .gradientTolerance = 1e-6,
                                           .evaluations = 60};

/// Points that differ by less than this in every coordinate are the same experiment.
constexpr double kSamePoint = 1e-6;

/// Candidates around a centre spread by a log-uniform amount in this range, and in about this many
/// coordinates: moving all of many at once almost never helps (Eriksson et al. 2019).
constexpr double kSmallestSpread = 0.005;
constexpr double kLargestSpread = 0.3;
constexpr double kMovedCoordinates = 12.0;

Points uniformCandidates(const SearchPlan& plan, Index count) {
  Points points = sobolPoints(count, plan.bounds.lower.size(), deriveSeed(plan.seed, 0));
  const Vector width = plan.bounds.upper - plan.bounds.lower;
  for (auto point : points.rowwise()) {
    point = (plan.bounds.lower + width.cwiseProduct(point.transpose())).transpose();
  }
  return points;
}

Points nearbyCandidates(const SearchPlan& plan, Index count) {
  Random random(deriveSeed(plan.seed, 1));
  Points points(count, plan.centres.cols());
  const double moveChance = kMovedCoordinates / static_cast<double>(points.cols());
  for (Index i = 0; i < count; ++i) {
    Vector point = plan.centres.row(random.below(plan.centres.rows()));
    const double spread =
        kSmallestSpread * std::pow(kLargestSpread / kSmallestSpread, random.uniform());
    for (double& coordinate : point) {
      coordinate += random.uniform() < moveChance ? spread * random.normal() : 0.0;
    }
    points.row(i) = plan.bounds.clamp(point);
  }
  return points;
}

/// Scores `candidates` and lists them, best first. A NaN counts as the worst.
std::vector<Optimum> ranked(const Score& score, const Points& candidates) {
  const Vector values = score.evaluate(candidates, false).values;
  std::vector<Optimum> list;
  list.reserve(values.size());
  for (Index i = 0; i < values.size(); ++i) {
    list.push_back(
        {.point = candidates.row(i), .value = std::isnan(values[i]) ? -kInfinity : values[i]});
  }
  std::ranges::stable_sort(list, std::greater{}, &Optimum::value);
  return list;
}

/// Moves each of `count` starts uphill, all in step.
void climb(const Score& score, const Box& bounds, Optimum* starts, Index count) {
  std::vector<QuasiNewton> climbers;
  climbers.reserve(count);
  for (Index i = 0; i < count; ++i) {
    climbers.emplace_back(starts[i].point, bounds, kClimbOptions);
  }
  std::vector<Index> active(count);
  std::iota(active.begin(), active.end(), 0);
  while (!active.empty()) {
    Points trials(sizeOf(active), bounds.lower.size());
    for (Index k = 0; k < trials.rows(); ++k) {
      trials.row(k) = climbers[active[k]].trial();
    }
    const Scores scores = score.evaluate(trials, true);
    for (Index k = 0; k < trials.rows(); ++k) {
      climbers[active[k]].tell(scores.values[k], scores.gradients.row(k));
    }
    std::erase_if(active, [&](Index i) { return climbers[i].done(); });
  }
  for (Index i = 0; i < count; ++i) {
    starts[i] = {.point = climbers[i].best(), .value = climbers[i].bestValue()};
  }
}

bool isTaken(const Vector& point, const Points& taken) {
  for (Index i = 0; i < taken.rows(); ++i) {
    if ((taken.row(i).transpose() - point).lpNorm<Eigen::Infinity>() < kSamePoint) {
      return true;
    }
  }
  return false;
}

}  // namespace

Optimum maximize(const Score& score, const SearchPlan& plan) {
  // Each kind of candidate has its own share of the starts. Otherwise the near ones, which score
  // higher before any climbing, would take them all and nothing would explore.
  const Index nearbyCount = plan.centres.rows() > 0 ? plan.candidates / 2 : 0;
  std::vector<Optimum> found;
  std::vector<Optimum> unclimbed;
  const auto chooseStarts = [&](const Points& candidates, Index share) {
    std::vector<Optimum> list = ranked(score, candidates);
    found.insert(found.end(), list.begin(), list.begin() + std::min(share, sizeOf(list)));
    unclimbed.insert(unclimbed.end(), std::make_move_iterator(list.begin()),
                     std::make_move_iterator(list.end()));
  };
  if (nearbyCount > 0) {
    chooseStarts(nearbyCandidates(plan, nearbyCount), plan.starts / 2);
  }
  chooseStarts(uniformCandidates(plan, plan.candidates - nearbyCount), plan.starts - sizeOf(found));

  const Index group = score.idealBatch();
  parallelFor((sizeOf(found) + group - 1) / group, kInfinity, [&](Index index) {
    const Index first = index * group;
    climb(score, plan.bounds, &found[first], std::min(group, sizeOf(found) - first));
  });

  found.insert(found.end(), std::make_move_iterator(unclimbed.begin()),
               std::make_move_iterator(unclimbed.end()));
  std::ranges::stable_sort(found, std::greater{}, &Optimum::value);
  const auto fresh = std::ranges::find_if(
      found, [&](const Optimum& optimum) { return !isTaken(optimum.point, plan.taken); });
  return fresh == found.end() ? found.front() : *fresh;
}

}  // namespace krige
