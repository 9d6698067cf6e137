#include <utility>

#include "addon.hpp"
#include "domain_fields.hpp"
#include "evolution/cma_es.hpp"
#include "evolution/differential_evolution.hpp"
#include "handle.hpp"
#include "job.hpp"
#include "results.hpp"

namespace krige::bindings {
namespace {

using SharedEvolution = std::shared_ptr<const Evolution>;

constexpr napi_type_tag kEvolutionTag{.lower = 0x6b72696765206573U, .upper = 0x5b1e94c7a02d68f3U};
constexpr Index kMostEvolvedInputs = 1000;
constexpr Index kMostEvolvedLosses = 1000;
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

Points readLosses(const Fields& request, const Points& points, Index columns) {
  Points losses = request.matrix("losses", columns, Fields::Range::Extended);
  if (losses.rows() != points.rows()) {
    request.fail("losses", "a row for each point");
  }
  return losses;
}

}  // namespace

Napi::Value startCmaEs(const Fields& request) {
  Points points = request.matrix("points", kAnySize);
  requireAtMost(static_cast<double>(points.cols()), kMostEvolvedInputs, "inputs");
  Vector losses = readLosses(request, points, 1);
  return startJob(request.env(), [points = std::move(points), losses = std::move(losses),
                                  modelled = request.integer("modelled", 0, kMostNumbers),
                                  seed = request.seed("seed")](const Host&) {
    return replyWith(std::make_shared<const CmaEs>(points, losses, modelled, seed));
  });
}

Napi::Value startDifferentialEvolution(const Fields& request) {
  Domain domain = readDomain(request.object("domain"));
  requireAtMost(static_cast<double>(domain.size()), kMostEvolvedInputs, "inputs");
  Vector reference = request.vector("reference", kAnySize, Fields::Range::Extended);
  const Index outputs = reference.size() + request.integer("bounds", 0, kMostEvolvedLosses);
  requireAtMost(static_cast<double>(outputs), kMostEvolvedLosses, "objectives and bounds");
  Points points = request.matrix("points", domain.size());
  Points losses = readLosses(request, points, outputs);
  return startJob(
      request.env(), [domain = std::move(domain), reference = std::move(reference),
                      points = std::move(points), losses = std::move(losses)](const Host&) {
        return replyWith(
            std::make_shared<const DifferentialEvolution>(domain, reference, points, losses));
      });
}

Napi::Value absorbResults(const Fields& request) {
  const SharedEvolution before = readEvolution(request);
  Points points = request.matrix("points", before->inputs());
  Points losses = readLosses(request, points, before->outputs());
  const double flops = before->workPerResult() * static_cast<double>(points.rows());
  return startQuickJob(request.env(), flops,
                       [before, points = std::move(points), losses = std::move(losses)](
                           const Host&) { return replyWith(before->after(points, losses)); });
}

/// With a callback it is never quick, as a model is then fitted for each point.
Napi::Value proposePoints(const Fields& request) {
  const SharedEvolution evolution = readEvolution(request);
  const Index count = request.integer("count", 1, kMostProposals);
  requireAtMost(32.0 * static_cast<double>(count * evolution->inputs()), kMostNumbers,
                "numbers in the batch");
  const bool hasCallback = request.has("callback");
  const Work work = [evolution, count, hasCallback, seed = request.seed("seed")](const Host& host) {
    return [points = evolution->propose(count, seed, hasCallback ? host("violation") : nullptr)](
               Napi::Env env) { return record(env, {{"points", toJs(env, points)}}); };
  };
  return hasCallback ? startJob(request.env(), work, request.function("callback"))
                     : startQuickJob(request.env(),
                                     evolution->workPerResult() * static_cast<double>(count), work);
}

}  // namespace krige::bindings
