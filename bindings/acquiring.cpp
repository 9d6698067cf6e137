#include <utility>

#include "acquisition/batch.hpp"
#include "acquisition/catalogue.hpp"
#include "acquisition/closed_form.hpp"
#include "acquisition/constrained.hpp"
#include "acquisition/merit.hpp"
#include "addon.hpp"
#include "domain_fields.hpp"
#include "job.hpp"
#include "results.hpp"
#include "search/host_score.hpp"

namespace krige::bindings {
namespace {

constexpr Index kMostBatch = 1000;

}  // namespace

Napi::Value scoreMoments(const Fields& request) {
  const Vector mean = request.vector("mean", kAnySize);
  const Vector variance = request.vector("variance", mean.size());
  const MarginalFunction function = request.has("formula")
                                        ? MarginalFunction(readFormula(request.object("formula")))
                                        : readRequirement(request.object("requirement"));
  Vector values(mean.size());
  for (Index i = 0; i < mean.size(); ++i) {
    values[i] = function(mean[i], flooredStdDev(variance[i])).value;
  }
  return toJs(request.env(), values);
}

Napi::Value scoreMerits(const Fields& request) {
  const Points values = request.matrix("values", kAnySize);
  const Merit merit = readMerit(request.object("merit"), values.cols());
  Vector merits(values.rows());
  for (Index i = 0; i < values.rows(); ++i) {
    Vector row = values.row(i);
    merits[i] = merit(row);
  }
  return toJs(request.env(), merits);
}

Napi::Value scorePoints(const Fields& request) {
  Recipe recipe = readAcquisition(request.object("acquisition"));
  Points points = request.matrix("points", recipe.width);
  return startJob(request.env(), [recipe = std::move(recipe), points = std::move(points),
                                  gradients = request.flag("gradients")](const Host&) {
    return [scores = recipe.build()->evaluate(points, gradients)](Napi::Env env) {
      return record(
          env, {{"values", toJs(env, scores.values)}, {"gradients", toJs(env, scores.gradients)}});
    };
  });
}

Napi::Value findBatch(const Fields& request) {
  Recipe recipe = readAcquisition(request.object("acquisition"));
  SearchPlan plan = readPlan(request.object("search"));
  const bool hasFeatures = request.flag("hasFeatures");
  if (!hasFeatures && plan.domain.size() != recipe.width) {
    request.fail("search", "over as many axes as the models have inputs");
  }
  BatchRequest wanted{.count = request.integer("count", 1, kMostBatch),
                      .replicates = request.flag("replicates"),
                      .features = nullptr,
                      .width = recipe.width};
  auto work = [recipe = std::move(recipe), plan = std::move(plan), wanted = std::move(wanted),
               hasFeatures](const Host& host) mutable {
    connect(plan.domain, host);
    wanted.features = hasFeatures ? host("features") : nullptr;
    return [batch = chooseBatch(*recipe.build(), std::move(plan), wanted)](Napi::Env env) {
      return record(env,
                    {{"points", toJs(env, batch.points)}, {"values", toJs(env, batch.values)}});
    };
  };
  return startJob(request.env(), std::move(work), request.function("callback"));
}

Napi::Value maximizeCallback(const Fields& request) {
  auto work = [plan = readPlan(request.object("search"))](const Host& host) mutable {
    connect(plan.domain, host);
    const std::optional<Optimum> optimum = maximize(HostScore(host("score"), plan.domain), plan);
    return [points = optimum ? Points(optimum->point.transpose()) : Points(),
            value =
                Vector(Vector::Constant(1, optimum ? optimum->value : -kInfinity))](Napi::Env env) {
      return record(env, {{"points", toJs(env, points)}, {"value", toJs(env, value)}});
    };
  };
  return startJob(request.env(), std::move(work), request.function("callback"));
}

}  // namespace krige::bindings
