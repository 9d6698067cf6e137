#include <utility>

#include "addon.hpp"
#include "fit_fields.hpp"
#include "handle.hpp"
#include "job.hpp"
#include "results.hpp"
#include "vecchia/cells.hpp"
#include "vecchia/vecchia.hpp"

namespace krige::bindings {
namespace {

constexpr napi_type_tag kVecchiaTag{.lower = 0x6b72696765207663U, .upper = 0x5d1be84a90c7f263U};

/// A prediction from this many takes some milliseconds.
constexpr Index kMostNeighbours = 1000;

std::shared_ptr<const VecchiaProcess> vecchiaOf(const Fields& request) {
  return unwrapHandle<VecchiaProcess>(request.get("model"), kVecchiaTag,
                                      "model must be a fitted Vecchia approximation.");
}

}  // namespace

Napi::Value fitVecchiaModel(const Fields& request) {
  Observations data = readObservations(request, kAnySize);
  Form form = readForm(request, data.x.cols());
  HyperparameterSearch search =
      readSearch(request, {.kernelCount = countParameters(form.kernel, data.x.cols()),
                           .coefficientCount = form.trend.size()});
  const Index neighbours = request.integer("neighbours", 1, kMostNeighbours);
  const auto given = request.has("cellSites")
                         ? std::optional(request.integer("cellSites", 1, kMostCellSites))
                         : std::nullopt;
  return startJob(request.env(), [form = std::move(form), data = std::move(data),
                                  search = std::move(search), neighbours, given](const Host&) {
    Sites sites(data);
    const VecchiaFit fit = fitVecchia(form, sites, search, neighbours, given);
    return [cellSites = fit.cellSites, model = std::make_shared<const VecchiaProcess>(
                                           form, fit.hyperparameters, std::move(sites), neighbours,
                                           fit.cellSites)](Napi::Env env) {
      return record(env, {{"model", wrapHandle(env, model, model->bytes(), kVecchiaTag)},
                          {"hyperparameters", toJs(env, model->hyperparameters())},
                          {"cellSites", toJs(env, static_cast<double>(cellSites))}});
    };
  });
}

Napi::Value predictVecchia(const Fields& request) {
  const auto model = vecchiaOf(request);
  return startJob(request.env(), [model, points = request.matrix("points", model->inputs()),
                                  gradients = request.flag("gradients")](const Host&) {
    return [result = model->predict(points, gradients)](Napi::Env env) {
      return record(env, {{"mean", toJs(env, result.mean)},
                          {"variance", toJs(env, result.variance)},
                          {"meanGradient", toJs(env, result.meanGradient)},
                          {"varianceGradient", toJs(env, result.varianceGradient)}});
    };
  });
}

Napi::Value predictVecchiaHeldOut(const Fields& request) {
  const auto model = vecchiaOf(request);
  const std::vector<Index> rows = request.indices("rows", model->rows());
  std::vector<std::vector<Index>> groups;
  auto next = rows.begin();
  for (const Index size : request.indices("sizes", sizeOf(rows) + 1)) {
    if (size == 0 || size > rows.end() - next) {
      request.fail("sizes", "above 0, and add up to the rows");
    }
    groups.emplace_back(next, next + size);
    next += size;
  }
  if (next != rows.end()) {
    request.fail("rows", "as many as the sizes add up to");
  }
  return startJob(request.env(), [model, groups = std::move(groups)](const Host&) {
    return [result = model->leaveOut(groups)](Napi::Env env) {
      return record(env,
                    {{"error", toJs(env, result.error)}, {"variance", toJs(env, result.variance)}});
    };
  });
}

Napi::Value vecchiaLikelihood(const Fields& request) {
  return startJob(request.env(), [model = vecchiaOf(request)](const Host&) {
    return [result = model->logLikelihood()](Napi::Env env) {
      return record(env,
                    {{"value", toJs(env, result.value)}, {"gradient", toJs(env, result.gradient)}});
    };
  });
}

}  // namespace krige::bindings
