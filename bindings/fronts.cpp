#include <utility>

#include "addon.hpp"
#include "job.hpp"
#include "pareto/hypervolume.hpp"
#include "pareto/sorting.hpp"
#include "results.hpp"

namespace krige::bindings {
namespace {

/// The exact hypervolume recurses once for each objective.
constexpr Index kMostObjectives = 100;

struct Front {
  Points values;
  Vector reference;

  explicit Front(const Fields& request)
      : values(request.matrix("values", kAnySize)),
        reference(request.vector("reference", values.cols())) {
    requireAtMost(static_cast<double>(values.cols()), kMostObjectives, "objectives");
  }
};

}  // namespace

Napi::Value rankFronts(const Fields& request) {
  Points values = request.matrix("values", kAnySize);
  const double flops = 10.0 * static_cast<double>(values.rows() * values.size());
  return startQuickJob(request.env(), flops, [values = std::move(values)](const Host&) {
    const std::vector<Index> ranks = paretoRanks(values);
    Vector numbers =
        Eigen::Map<const Eigen::VectorX<Index>>(ranks.data(), sizeOf(ranks)).cast<double>();
    return [numbers = std::move(numbers)](Napi::Env env) { return toJs(env, numbers); };
  });
}

Napi::Value exactHypervolume(const Fields& request) {
  Front front(request);
  const double flops = hypervolumeWork(front.values.rows(), front.values.cols());
  return startQuickJob(request.env(), flops, [front = std::move(front)](const Host&) {
    return [volume = hypervolume(front.values, front.reference)](Napi::Env env) {
      return toJs(env, volume);
    };
  });
}

Napi::Value sampledHypervolume(const Fields& request) {
  const Index samples = request.integer("samples", 1, Index{1} << 32U);
  const Seed seed = request.seed("seed");
  return startJob(request.env(), [front = Front(request), samples, seed](const Host&) {
    return [estimate =
                estimateHypervolume(front.values, front.reference, samples, seed)](Napi::Env env) {
      return record(env, {{"value", toJs(env, estimate.value)},
                          {"standardError", toJs(env, estimate.standardError)}});
    };
  });
}

}  // namespace krige::bindings
