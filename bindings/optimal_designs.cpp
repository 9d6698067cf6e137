#include <algorithm>
#include <numeric>
#include <string>
#include <utility>

#include "addon.hpp"
#include "design/candidates.hpp"
#include "design/optimal_design.hpp"
#include "domain_fields.hpp"
#include "job.hpp"
#include "results.hpp"

namespace krige::bindings {
namespace {

constexpr Index kMostModelColumns = 1000;
constexpr Index kMostFactors = 10'000;
constexpr Index kMostDesignRuns = 100'000;
constexpr Index kMostRestarts = 10'000;

/// A model on a region, and some runs there.
struct Regression {
  Domain domain;
  design::LinearModel model;
  Points sample;
  design::Runs runs;
  double varianceRatio = 0.0;

  [[nodiscard]] design::Basis basis() const { return {model, domain, sample, varianceRatio}; }
};

design::Factor readFactor(const Fields& fields, const Domain& domain) {
  design::Factor factor;
  factor.axis = fields.integer("axis", 0, domain.size() - 1);
  if (fields.has("contrast")) {
    factor.contrast = fields.vector("contrast", domain.axes[factor.axis].count);
  } else {
    factor.offset = fields.number("offset");
    factor.slope = fields.number("slope");
    factor.logRatio = fields.has("logRatio") ? fields.positive("logRatio") : 0.0;
  }
  return factor;
}

Index totalOf(const std::vector<Index>& batches) {
  return std::accumulate(batches.begin(), batches.end(), Index{0});
}

std::vector<Index> readBatches(const Fields& fields, const char* name) {
  std::vector<Index> batches = fields.indices(name, kMostDesignRuns + 1);
  if (std::ranges::count(batches, 0) > 0 || totalOf(batches) > kMostDesignRuns) {
    fields.fail(name, "sizes above 0, for at most " + std::to_string(kMostDesignRuns) + " runs");
  }
  return batches;
}

Regression readRegression(const Fields& fields) {
  Regression own;
  own.domain = readDomain(fields.object("domain"));
  for (const Fields& item : fields.objects("factors", kMostFactors)) {
    own.model.factors.push_back(readFactor(item, own.domain));
  }
  for (const Fields& item : fields.objects("columns", kMostModelColumns)) {
    own.model.columns.push_back(item.has("factors")
                                    ? item.indices("factors", sizeOf(own.model.factors))
                                    : std::vector<Index>());
  }
  own.sample = fields.matrix("sample", own.domain.size());
  own.runs.points = fields.optionalMatrix("runs", own.domain.size());
  if (own.runs.points.rows() > 0) {
    own.runs.batches = readBatches(fields, "runBatches");
    if (totalOf(own.runs.batches) != own.runs.points.rows()) {
      fields.fail("runBatches", "sizes that add up to the number of runs");
    }
  }
  own.varianceRatio = fields.has("varianceRatio") ? fields.positive("varianceRatio") : 0.0;
  requireAtMost(
      static_cast<double>((own.sample.rows() + own.runs.points.rows()) * own.model.size()),
      kMostNumbers, "numbers in the model matrix");
  return own;
}

}  // namespace

Napi::Value estimableColumns(const Fields& request) {
  return startJob(request.env(), [own = readRegression(request)](const Host&) {
    const std::vector<Index> kept =
        design::independentColumns(own.model.expand(own.domain, own.sample).transpose());
    const Matrix made = own.model.expand(own.domain, own.runs.points)(kept, Eigen::all).transpose();
    Vector isKept = Vector::Zero(own.model.size());
    isKept(kept).setOnes();
    return [isKept, rank = sizeOf(design::independentColumns(made))](Napi::Env env) {
      return record(
          env, {{"isKept", toJs(env, isKept)}, {"rank", toJs(env, static_cast<double>(rank))}});
    };
  });
}

Napi::Value searchDesign(const Fields& request) {
  Regression own = readRegression(request);
  design::DesignPlan plan;
  plan.criterion = request.choice<design::Criterion>(
      "criterion",
      {{"d", design::Criterion::D}, {"a", design::Criterion::A}, {"i", design::Criterion::I}});
  plan.earlier = own.runs;
  plan.batches = readBatches(request, "batches");
  if (request.has("shared")) {
    plan.shared = request.indices("shared", own.domain.size());
  } else if (own.varianceRatio > 0.0) {
    request.fail("varianceRatio", "left out unless some axes are shared");
  }
  plan.start = request.optionalMatrix("start", own.domain.size());
  if (plan.start.rows() > 0 && plan.start.rows() != totalOf(plan.batches)) {
    request.fail("start", "a row for each run");
  }
  plan.restarts = request.integer("restarts", 1, kMostRestarts);
  plan.seed = request.seed("seed");
  requireAtMost(static_cast<double>(totalOf(plan.batches) * plan.restarts * own.domain.size()),
                kMostNumbers, "numbers in the restarts' designs");
  auto work = [own = std::move(own), plan = std::move(plan)](const Host& host) mutable {
    connect(own.domain, host);
    plan.onRestart = [progress = host("progress")] { progress(Points::Ones(1, 1)); };
    return [points = design::optimalDesign(own.basis(), own.sample, plan)](Napi::Env env) {
      return record(env, {{"points", toJs(env, points)}});
    };
  };
  return startJob(request.env(), std::move(work), request.function("callback"));
}

Napi::Value rateDesign(const Fields& request) {
  auto work = [own = readRegression(request)](const Host& host) mutable {
    connect(own.domain, host);
    const Points extremes = design::candidatePool(own.domain, own.sample, 0);
    return [rating = design::rate(own.basis(), own.runs, own.sample, extremes)](
               Napi::Env env) -> Napi::Value {
      if (!rating) {
        return env.Undefined();
      }
      return record(env, {{"logDeterminant", toJs(env, rating->logDeterminant)},
                          {"coefficientVariance", toJs(env, rating->coefficientVariance)},
                          {"meanVariance", toJs(env, rating->meanVariance)},
                          {"variancePercentiles", toJs(env, rating->variancePercentiles)}});
    };
  };
  return startJob(request.env(), std::move(work), request.function("callback"));
}

}  // namespace krige::bindings
