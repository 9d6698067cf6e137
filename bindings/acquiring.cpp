#include <cmath>
#include <utility>

#include "acquisition/box_gain.hpp"
#include "acquisition/log_ei.hpp"
#include "acquisition/sampled_improvement.hpp"
#include "addon.hpp"
#include "job.hpp"
#include "model_handle.hpp"
#include "results.hpp"
#include "search/host_score.hpp"

namespace krige::bindings {
namespace {

constexpr Index kMostSamples = 65'536;
constexpr Index kMostCandidates = 1'000'000;
constexpr Index kMostStarts = 1024;
constexpr Index kMostBatch = 1000;

/// An acquisition as read. Building it is real work, and waits for the pool.
struct Recipe {
  Index inputs = 0;
  std::function<std::unique_ptr<Acquisition>()> build;
};

Models readModels(const Fields& fields) {
  Models models;
  for (const Napi::Value& handle : fields.array("models", kMostBoxObjectives)) {
    models.push_back(unwrapModel(handle));
    if (models.back()->inputs() != models.front()->inputs()) {
      fields.fail("models", "fitted on the same inputs");
    }
  }
  return models;
}

Incumbents readIncumbents(const Fields& fields, const Models& models) {
  Incumbents incumbents{
      .reference = fields.vector("reference", sizeOf(models), Fields::Range::Extended),
      .values = fields.optionalMatrix("values", sizeOf(models)),
      .points = fields.optionalMatrix("baseline", models[0]->inputs())};
  const bool boundedByIncumbents = models.size() == 1 && incumbents.reference[0] < 0.0 &&
                                   incumbents.values.rows() + incumbents.points.rows() > 0;
  if (!incumbents.reference.allFinite() && !boundedByIncumbents) {
    fields.fail("reference", "finite");
  }
  requireAtMost(static_cast<double>(incumbents.points.rows()), kMostRows, "baseline points");
  return incumbents;
}

Recipe readAcquisition(const Fields& fields) {
  const Models models = readModels(fields);
  const Index inputs = models[0]->inputs();
  const Points pending = fields.optionalMatrix("pending", inputs);
  requireAtMost(static_cast<double>(pending.rows()), kMostRows, "pending points");

  std::function<std::unique_ptr<Acquisition>()> make;
  if (fields.choice<bool>("type", {{"analytic", false}, {"sampled", true}})) {
    const Index samples = fields.integer("samples", 1, kMostSamples);
    Incumbents incumbents = readIncumbents(fields, models);
    requireAtMost(
        static_cast<double>(samples * sizeOf(models) * (incumbents.points.rows() + pending.rows())),
        kMostNumbers, "draws at the baseline and pending points");
    make = [models, incumbents = std::move(incumbents), samples, seed = fields.seed("seed")] {
      return std::make_unique<SampledImprovement>(models, incumbents, samples, seed);
    };
  } else if (models.size() == 1) {
    make = [model = models[0], best = fields.number("best")] {
      return std::make_unique<LogExpectedImprovement>(model, best);
    };
  } else {
    fields.fail("models", "a single model for log EI");
  }
  return {.inputs = inputs, .build = [make = std::move(make), pending] {
            std::unique_ptr<Acquisition> acquisition = make();
            if (pending.rows() > 0) {
              acquisition->commit(pending);
            }
            return acquisition;
          }};
}

SearchPlan readPlan(const Fields& fields, Index inputs) {
  SearchPlan plan;
  plan.bounds.lower = fields.vector("lower", inputs);
  const Index width = plan.bounds.lower.size();
  plan.bounds.upper = fields.vector("upper", width);
  if (plan.bounds.lower.cwiseMin(plan.bounds.upper) != plan.bounds.lower) {
    fields.fail("lower", "at most upper");
  }
  plan.centres = fields.optionalMatrix("centres", width);
  plan.taken = fields.optionalMatrix("taken", width);
  plan.candidates = fields.integer("candidates", 1, kMostCandidates);
  plan.starts = fields.integer("starts", 1, kMostStarts);
  plan.seed = fields.seed("seed");
  requireAtMost(static_cast<double>(plan.candidates * width), kMostNumbers,
                "numbers in the candidates");
  return plan;
}

}  // namespace

Napi::Value logImprovement(const Fields& request) {
  const Vector mean = request.vector("mean", kAnySize);
  const Vector variance = request.vector("variance", mean.size());
  const double best = request.number("best");
  Vector values(mean.size());
  for (Index i = 0; i < mean.size(); ++i) {
    values[i] = logExpectedImprovement(mean[i], flooredStdDev(variance[i]), best).value;
  }
  return toJs(request.env(), values);
}

Napi::Value scorePoints(const Fields& request) {
  Recipe recipe = readAcquisition(request.object("acquisition"));
  Points points = request.matrix("points", recipe.inputs);
  return startJob(request.env(), [recipe = std::move(recipe), points = std::move(points),
                                  gradients = request.flag("gradients")](const HostFunction&) {
    return [scores = recipe.build()->evaluate(points, gradients)](Napi::Env env) {
      return record(
          env, {{"values", toJs(env, scores.values)}, {"gradients", toJs(env, scores.gradients)}});
    };
  });
}

Napi::Value findBatch(const Fields& request) {
  Recipe recipe = readAcquisition(request.object("acquisition"));
  SearchPlan plan = readPlan(request.object("search"), recipe.inputs);
  return startJob(
      request.env(), [recipe = std::move(recipe), plan = std::move(plan),
                      count = request.integer("count", 1, kMostBatch)](const HostFunction&) {
        return [batch = chooseBatch(*recipe.build(), plan, count)](Napi::Env env) {
          return record(env,
                        {{"points", toJs(env, batch.points)}, {"values", toJs(env, batch.values)}});
        };
      });
}

Napi::Value maximizeCallback(const Fields& request) {
  const auto work = [plan =
                         readPlan(request.object("search"), kAnySize)](const HostFunction& host) {
    return [optimum = maximize(HostScore(host, plan.bounds), plan)](Napi::Env env) {
      return record(env,
                    {{"point", toJs(env, optimum.point)}, {"value", toJs(env, optimum.value)}});
    };
  };
  return startJob(request.env(), work, request.function("score"));
}

}  // namespace krige::bindings
