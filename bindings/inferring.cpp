#include <utility>

#include "addon.hpp"
#include "inference/convergence.hpp"
#include "inference/normal_likelihood.hpp"
#include "inference/tempering.hpp"
#include "job.hpp"
#include "results.hpp"

namespace krige::bindings {
namespace {

constexpr Index kMostChains = 1000;
constexpr Index kMostSampledAxes = 1000;
constexpr Index kShortestChain = 8;

}  // namespace

Napi::Value drawPosterior(const Fields& request) {
  TemperingPlan plan{.starts = request.matrix("starts", kAnySize),
                     .chains = request.integer("chains", 1, kMostChains),
                     .drawsPerChain = request.integer("drawsPerChain", 1, kMostNumbers),
                     .seed = request.seed("seed"),
                     .onProgress = nullptr};
  if (plan.starts.rows() % (2 * plan.chains) != 0) {
    request.fail("starts", "an even number of points for each chain");
  }
  requireAtMost(static_cast<double>(plan.starts.cols()), kMostSampledAxes, "variables");
  requireAtMost(static_cast<double>(plan.chains * plan.drawsPerChain * plan.starts.cols()),
                kMostNumbers, "numbers in the draws");
  auto work = [plan = std::move(plan),
               likelihood = NormalLikelihood(request)](const Host& host) mutable {
    likelihood.prepare();
    const Index width = likelihood.components();
    const Density density{.logAt = [&](const Points& points) -> Vector {
                            const Points answer = callHost(host("moments"), points, 2 * width + 1);
                            return likelihood
                                       .at(answer.leftCols(width), answer.middleCols(width, width))
                                       .logLikelihood +
                                   answer.col(2 * width);
                          },
                          .violation = [&](const Points& points) -> Vector {
                            return callHost(host("violation"), points, 1);
                          }};
    plan.onProgress = [&](double share) { host("progress")(Points::Constant(1, 1, share)); };
    return [draws = drawByTempering(density, plan)](Napi::Env env) {
      return record(env, {{"points", toJs(env, draws.points)},
                          {"isComplete", Napi::Boolean::New(env, draws.isComplete)}});
    };
  };
  return startJob(request.env(), std::move(work), request.function("callback"));
}

Napi::Value scoreLikelihood(const Fields& request) {
  NormalLikelihood likelihood(request);
  Points moments = request.matrix("moments", 2 * likelihood.components());
  return startJob(request.env(), [likelihood = std::move(likelihood),
                                  moments = std::move(moments)](const Host&) mutable {
    likelihood.prepare();
    const Index width = likelihood.components();
    return
        [fits = likelihood.at(moments.leftCols(width), moments.rightCols(width))](Napi::Env env) {
          return record(env, {{"logLikelihood", toJs(env, fits.logLikelihood)},
                              {"misfit", toJs(env, fits.misfit)}});
        };
  });
}

Napi::Value diagnoseChains(const Fields& request) {
  Points draws = request.matrix("draws", kAnySize);
  if (draws.cols() < kShortestChain) {
    request.fail("draws", "a row of at least 8 for each chain");
  }
  return startJob(request.env(), [draws = std::move(draws)](const Host&) {
    return [found = convergenceOf(draws)](Napi::Env env) {
      return record(env, {{"rHat", toJs(env, found.rHat)},
                          {"effectiveDraws", toJs(env, found.effectiveDraws)}});
    };
  });
}

}  // namespace krige::bindings
