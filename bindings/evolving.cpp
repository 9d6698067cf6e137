#include <utility>

#include "addon.hpp"
#include "evolution/evolution.hpp"
#include "handle.hpp"
#include "job.hpp"
#include "math/parallel.hpp"
#include "results.hpp"

namespace krige::bindings {
namespace {

using SharedEvolution = std::shared_ptr<const Evolution>;

constexpr napi_type_tag kEvolutionTag{.lower = 0x6b72696765206573U, .upper = 0x5b1e94c7a02d68f3U};
constexpr Index kMostEvolvedInputs = 1000;
constexpr Index kMostProposals = 100'000;

SharedEvolution readEvolution(const Fields& request) {
  return unwrapHandle<Evolution>(request.get("evolution"), kEvolutionTag,
                                 "evolution must be one that was started.");
}

Reply replyWith(SharedEvolution evolution) {
  return [evolution = std::move(evolution)](Napi::Env env) {
    return record(env,
                  {{"evolution", wrapHandle(env, evolution, evolution->bytes(), kEvolutionTag)}});
  };
}

}  // namespace

Napi::Value startEvolution(const Fields& request) {
  Points points = request.matrix("points", kAnySize);
  requireAtMost(static_cast<double>(points.cols()), kMostEvolvedInputs, "inputs");
  Vector losses = request.vector("losses", points.rows(), Fields::Range::Extended);
  return startJob(request.env(), [points = std::move(points), losses = std::move(losses),
                                  modelled = request.integer("modelled", 0, kMostNumbers),
                                  seed = request.seed("seed")](const Host&) {
    return replyWith(std::make_shared<const Evolution>(points, losses, modelled, seed));
  });
}

Napi::Value absorbResults(const Fields& request) {
  const SharedEvolution before = readEvolution(request);
  Points points = request.matrix("points", before->inputs());
  Vector losses = request.vector("losses", points.rows(), Fields::Range::Extended);
  const double flops = before->workPerResult() * static_cast<double>(points.rows());
  return startQuickJob(
      request.env(), flops,
      [before, points = std::move(points), losses = std::move(losses)](const Host&) {
        auto evolution = std::make_shared<Evolution>(*before);
        for (Index k = 0; k < points.rows(); ++k) {
          throwIfCancelled();
          evolution->absorb(points.row(k), losses[k]);
        }
        return replyWith(std::move(evolution));
      });
}

Napi::Value proposePoints(const Fields& request) {
  const SharedEvolution evolution = readEvolution(request);
  const Index count = request.integer("count", 1, kMostProposals);
  requireAtMost(32.0 * static_cast<double>(count * evolution->inputs()), kMostNumbers,
                "numbers in the batch");
  const double flops = evolution->workPerResult() * static_cast<double>(count);
  return startQuickJob(
      request.env(), flops, [evolution, count, seed = request.seed("seed")](const Host&) {
        return
            [points = evolution->propose(count, seed)](Napi::Env env) { return toJs(env, points); };
      });
}

}  // namespace krige::bindings
