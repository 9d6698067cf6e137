#include "design/optimal_design.hpp"

#include <algorithm>
#include <utility>

#include "design/candidates.hpp"
#include "design/draft.hpp"
#include "math/parallel.hpp"

namespace krige::design {
namespace {

/// A stage of a search ends after this many perturbations in a row that gain nothing, or this much
/// work. More of either finds slightly better designs, in more time.
struct Stage {
  bool finely;
  int patience;
  double work;
};
constexpr Stage kOnGrid{.finely = false, .patience = 60, .work = 2e8};
constexpr Stage kOffGrid{.finely = true, .patience = 8, .work = 1e8};

/// Losses this close belong to equivalent designs.
constexpr double kSameLoss = 1e-6;

void iterate(Draft& best, const Stage& stage, Random& random) {
  best.descend(stage.finely, random);
  double work = best.takeWork();
  for (int idle = 0; idle < stage.patience && work < stage.work && best.loss() < kInfinity;) {
    Draft trial = best;
    trial.perturb(random);
    trial.descend(stage.finely, random);
    work += trial.takeWork();
    idle = trial.loss() < best.loss() - 1e3 * kSameLoss ? 0 : idle + 1;
    // Taking an equal design lets the search cross the plateaus that symmetry makes.
    if (trial.loss() < best.loss() + kSameLoss) {
      best = std::move(trial);
    }
  }
}

}  // namespace

Points optimalDesign(const Basis& basis, const Points& sample, const DesignPlan& plan) {
  Setting setting{.basis = &basis,
                  .domain = basis.domain(),
                  .isListed = basis.domain().listed.rows() > 0,
                  .pool = candidatePool(basis.domain(), sample, deriveSeed(plan.seed, -1)),
                  .expandedPool = Matrix(basis.size(), 0),
                  .earlier = basis.information(plan.earlier),
                  .batches = plan.batches,
                  .shared = plan.shared};
  require(setting.pool.rows() > 0, "No point of the region meets its predicates any longer.");
  setting.domain.listed = Points();
  if (plan.shared.empty()) {
    setting.expandedPool = basis.expand(setting.pool);
  }
  const Matrix weights = basis.weights(plan.criterion);

  std::vector<Points> designs(plan.restarts);
  Vector losses(plan.restarts);
  parallelFor(plan.restarts, kInfinity, [&](Index restart) {
    Random random(deriveSeed(plan.seed, restart));
    Draft draft(setting, weights, restart == 0 ? plan.start : Points(), random);
    iterate(draft, kOnGrid, random);
    if (!setting.isListed) {
      iterate(draft, kOffGrid, random);
    }
    designs[restart] = draft.points();
    losses[restart] = draft.loss();
    plan.onRestart();
  });
  Index best = 0;
  if (losses.minCoeff(&best) == kInfinity) {
    return {};
  }
  Random random(plan.seed);
  Draft draft(setting, weights, designs[best], random);
  if (!setting.isListed) {
    draft.tidy();
  }
  return draft.points();
}

}  // namespace krige::design
