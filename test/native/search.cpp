#include <algorithm>
#include <cmath>
#include <set>

#include "check.hpp"
#include "search/feasible_walk.hpp"
#include "search/host_score.hpp"
#include "search/multi_start.hpp"
#include "search/quasi_newton.hpp"

namespace krige::test {
namespace {

Vector pairOf(double a, double b) { return Eigen::Vector2d(a, b); }

Domain cube(Index size) {
  Domain domain;
  domain.axes.resize(size);
  domain.bounds = {.lower = Vector::Zero(size), .upper = Vector::Ones(size)};
  return domain;
}

Vector climbRosenbrock(const Box& bounds) {
  QuasiNewton climber(pairOf(-1.2, 1.0), {.box = bounds},
                      {.firstStep = 0.1,
                       .longestStep = 1.0,
                       .valueTolerance = 1e-16,
                       .gradientTolerance = 1e-8,
                       .evaluations = 100});
  while (!climber.done()) {
    const double a = climber.trial()[0];
    const double gap = climber.trial()[1] - a * a;
    check(climber.trial() == bounds.clamp(climber.trial()), "trials stay within bounds");
    climber.tell(-100.0 * gap * gap - (1.0 - a) * (1.0 - a),
                 pairOf(400.0 * a * gap + 2.0 * (1.0 - a), -200.0 * gap));
  }
  return climber.best();
}

void climbsAValley() {
  const Vector inside = climbRosenbrock({.lower = pairOf(-2, -2), .upper = pairOf(2, 2)});
  checkClose((inside - pairOf(1, 1)).norm(), 0.0, 1e-6, "the free optimum");
  const Vector held = climbRosenbrock({.lower = pairOf(-2, -2), .upper = pairOf(0.5, 2)});
  checkClose((held - pairOf(0.5, 0.25)).norm(), 0.0, 1e-6, "the optimum on a bound");
}

/// A broad hill that peaks in a corner, and a taller needle that only a search near it finds.
void findsNeedlesAndAvoidsTakenPoints() {
  SearchPlan plan{.domain = cube(5), .centres = {}, .taken = {}, .candidates = 256, .starts = 8};
  const HostScore score(
      [](const Points& points) -> Points {
        const Vector distances = (points.array() - 0.2).square().rowwise().sum();
        return points.rowwise().mean().array() + 3.0 * (-distances.array() / 0.002).exp();
      },
      plan.domain);
  const auto best = [&] {
    return maximize(score, plan).value_or(Optimum{.point = Vector::Zero(5)});
  };
  check(best().point == Vector::Ones(5), "the corner");
  plan.taken = Points::Ones(1, 5);
  check(best().point != Vector::Ones(5) && best().value > 0.5, "near the corner once it is taken");
  plan.centres = Points::Constant(1, 5, 0.23);
  checkClose(best().value, 3.2, 1e-3, "the needle");
}

HalfSpaces randomCuts(Index count, Index size, Seed seed) {
  const Points normals =
      (randomPoints(count, size, seed).array() - 0.5).matrix().rowwise().normalized();
  const Vector room = 0.5 * randomPoints(count, 1, seed + 1).array() - 0.3;
  return {.normals = normals, .limits = normals * Vector::Constant(size, 0.5) + room};
}

/// Dykstra's alternating projections, which reach the nearest point if there is one.
Vector dykstra(const Polytope& polytope, Vector point) {
  const HalfSpaces& cuts = *polytope.cuts;
  Matrix corrections = Matrix::Zero(point.size(), cuts.limits.size() + 1);
  for (int sweep = 0; sweep < 20000; ++sweep) {
    for (Index k = 0; k < corrections.cols(); ++k) {
      const Vector before = point + corrections.col(k);
      point =
          k == cuts.limits.size()
              ? polytope.box.clamp(before)
              : Vector(before - std::max(0.0, cuts.normals.row(k).dot(before) - cuts.limits[k]) *
                                    cuts.normals.row(k).transpose());
      corrections.col(k) = before - point;
    }
  }
  return point;
}

void projectionMatchesDykstra() {
  int empty = 0;
  for (Seed seed = 0; seed < 60; ++seed) {
    const HalfSpaces cuts = randomCuts(4, 4, 3 * seed);
    const Polytope polytope{.box = cube(4).bounds, .cuts = &cuts};
    const Vector start = 3.0 * randomPoints(4, 1, 3 * seed + 2).array() - 1.0;
    const Vector expected = dykstra(polytope, start);
    if (const std::optional<Vector> projected = polytope.project(start)) {
      checkClose((*projected - expected).norm(), 0.0, 1e-6, "the nearest point");
    } else {
      check((cuts.normals * expected - cuts.limits).maxCoeff() > 1e-6,
            "no point, only if there is none");
      ++empty;
    }
  }
  check(empty > 3 && empty < 50, "both cases were met");
}

/// Four axes of five levels, of which the last is conditional and at most two are above the lowest.
void walkVisitsWhatBruteForceFinds() {
  for (Seed seed = 0; seed < 40; ++seed) {
    Domain domain = cube(4);
    for (Axis& axis : domain.axes) {
      axis.kind = Axis::Kind::Ordered;
      axis.count = 5;
    }
    domain.axes[3].conditions = {{.parent = 0, .levels = {0, 3}}};
    domain.axes[3].inactive = seed % 2 == 0 ? -0.25 : 0.5;
    domain.sparsities = {{.columns = {0, 1, 2}, .zeros = Vector::Zero(3), .most = 2}};
    domain.cuts = randomCuts(2, 4, 2 * seed);
    std::set<std::vector<double>> expected;
    for (int code = 0; code < 625; ++code) {
      Vector point(4);
      for (int c = 0, rest = code; c < 4; ++c, rest /= 5) {
        point[c] = 0.25 * (rest % 5);
      }
      point[3] = point[0] == 0.0 || point[0] == 0.75 ? point[3] : domain.axes[3].inactive;
      if (point.head(3).prod() == 0.0 &&
          (domain.cuts.normals * point - domain.cuts.limits).maxCoeff() <= 0.0) {
        expected.emplace(point.begin(), point.end());
      }
    }
    std::set<std::vector<double>> visited;
    FeasibleWalk walk(domain, domain.hull(), randomPoints(4, 1, seed), 1'000'000);
    while (const std::optional<Vector> point = walk.next()) {
      visited.emplace(point->begin(), point->end());
    }
    check(walk.finished() && visited == expected, "the same points");
  }
}

void climbsAlongAnEquality() {
  const Points normal = Points::Constant(1, 4, 0.5);
  const HalfSpaces cuts{.normals = stacked(normal, -normal), .limits = pairOf(0.5, -0.5)};
  const Vector weights = Eigen::Vector4d(1, 2, 3, 4);
  QuasiNewton climber(Vector::Constant(4, 0.25), {.box = cube(4).bounds, .cuts = &cuts},
                      {.firstStep = 0.05,
                       .longestStep = 0.1,
                       .valueTolerance = 1e-15,
                       .gradientTolerance = 1e-8,
                       .evaluations = 40});
  while (!climber.done()) {
    const Vector point = climber.trial();
    checkClose(point.sum(), 1.0, 1e-11, "trials stay on the simplex");
    climber.tell(weights.dot(point.array().log().matrix()), weights.cwiseQuotient(point));
  }
  checkClose((climber.best() - weights / 10.0).norm(), 0.0, 1e-6, "Lagrange's optimum");
}

}  // namespace

std::vector<Case> searchCases() {
  return {{"quasi-Newton climbs Rosenbrock's valley", climbsAValley},
          {"multi-start finds needles and avoids taken points", findsNeedlesAndAvoidsTakenPoints},
          {"projection matches Dykstra's", projectionMatchesDykstra},
          {"the walk visits what brute force finds", walkVisitsWhatBruteForceFinds},
          {"quasi-Newton climbs along an equality", climbsAlongAnEquality}};
}

}  // namespace krige::test
