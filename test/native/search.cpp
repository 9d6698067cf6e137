#include <cmath>

#include "check.hpp"
#include "search/host_score.hpp"
#include "search/multi_start.hpp"

namespace krige::test {
namespace {

Vector pairOf(double a, double b) { return Eigen::Vector2d(a, b); }

Vector climbRosenbrock(const Box& bounds) {
  QuasiNewton climber(pairOf(-1.2, 1.0), bounds,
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
  SearchPlan plan{.bounds = {.lower = Vector::Zero(5), .upper = Vector::Ones(5)},
                  .centres = {},
                  .taken = {},
                  .candidates = 256,
                  .starts = 8};
  const HostScore score(
      [](const Points& points) -> Points {
        const Vector distances = (points.array() - 0.2).square().rowwise().sum();
        return points.rowwise().mean().array() + 3.0 * (-distances.array() / 0.002).exp();
      },
      plan.bounds);
  check(maximize(score, plan).point == plan.bounds.upper, "the corner");
  plan.taken = plan.bounds.upper.transpose();
  check(maximize(score, plan).point != plan.bounds.upper, "not the corner once it is taken");
  plan.centres = Points::Constant(1, 5, 0.23);
  checkClose(maximize(score, plan).value, 3.2, 1e-3, "the needle");
}

}  // namespace

std::vector<Case> searchCases() {
  return {{"quasi-Newton climbs Rosenbrock's valley", climbsAValley},
          {"multi-start finds needles and avoids taken points", findsNeedlesAndAvoidsTakenPoints}};
}

}  // namespace krige::test
