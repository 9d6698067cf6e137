#include "acquisition/batch.hpp"

#include "search/host_score.hpp"

namespace krige {

Batch chooseBatch(Acquisition& acquisition, SearchPlan plan, const BatchRequest& request) {
  const FeatureScore mapped(acquisition, request.features, request.width, plan.domain);
  const Score& score = request.features ? static_cast<const Score&>(mapped) : acquisition;
  Batch batch{.points = Points(request.count, plan.domain.size()), .values = Vector(request.count)};
  const Seed seed = plan.seed;
  for (Index i = 0; i < request.count; ++i) {
    plan.seed = deriveSeed(seed, i);
    plan.share = 1.0 / static_cast<double>(request.count - i);
    const std::optional<Optimum> optimum = maximize(score, plan);
    if (!optimum) {
      return {.points = batch.points.topRows(i), .values = batch.values.head(i)};
    }
    const Points chosen = optimum->point.transpose();
    batch.points.row(i) = chosen;
    batch.values[i] = optimum->value;
    if (i + 1 < request.count) {
      acquisition.commit(
          request.features ? callHost(request.features, chosen, request.width) : chosen, true);
      plan.taken = request.replicates ? plan.taken : stacked(plan.taken, chosen);
    }
  }
  return batch;
}

}  // namespace krige
