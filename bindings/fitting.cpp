#include <optional>
#include <utility>

#include "addon.hpp"
#include "fit_fields.hpp"
#include "gp/classifier.hpp"
#include "gp/likelihood.hpp"
#include "job.hpp"
#include "model_handle.hpp"
#include "results.hpp"

namespace krige::bindings {
namespace {

constexpr Index kMostHyperparameters = 100'000;

Prior readPrior(const Fields& fields) {
  using Family = Prior::Family;
  const auto family = fields.choice<Family>(
      "type",
      {{"normal", Family::Normal}, {"logNormal", Family::LogNormal}, {"gamma", Family::Gamma}});
  switch (family) {
    case Family::Normal:
      return {
          .family = family, .first = fields.number("mean"), .second = fields.positive("stdDev")};
    case Family::LogNormal:
      return {.family = family,
              .first = fields.number("logMean"),
              .second = fields.positive("logStdDev")};
    default:
      return {
          .family = family, .first = fields.positive("shape"), .second = fields.positive("rate")};
  }
}

void requireRows(Index rows) {
  requireAtMost(static_cast<double>(rows), kMostRows, "rows for an exact Gaussian process");
}

Reply replyWith(GaussianProcess fitted, std::optional<double> logLikelihood = {}) {
  const double jitter = fitted.jitter();
  return [logLikelihood, jitter,
          model = std::make_shared<const GaussianProcess>(std::move(fitted))](Napi::Env env) {
    return record(env,
                  {{"model", wrapModel(env, model)},
                   {"hyperparameters", toJs(env, model->hyperparameters())},
                   {"logLikelihood", toJs(env, logLikelihood.value_or(model->logLikelihood()))},
                   {"jitter", toJs(env, jitter)}});
  };
}

}  // namespace

HyperparameterSearch readSearch(const Fields& request, HyperparameterLayout layout) {
  const Index count = layout.size();
  const std::vector<Fields> items = request.objects("hyperparameters", kMostHyperparameters);
  if (sizeOf(items) != count) {
    request.fail("hyperparameters",
                 "as many as the kernel's, the trend's, the noise and the constant");
  }
  HyperparameterSearch search{.lower = Vector(count),
                              .upper = Vector(count),
                              .priors = std::vector<Prior>(count),
                              .starts = request.matrix("starts", count),
                              .pool = request.has("pool")
                                          ? request.indices("pool", layout.kernelCount)
                                          : std::vector<Index>{},
                              .units = Vector::Zero(count),
                              .tolerance = request.positive("tolerance"),
                              .blockRows = request.integer("blockRows", 1, Index{1} << 30U)};
  for (Index i = 0; i < count; ++i) {
    const Fields& item = items[i];
    search.upper[i] = item.number("max");
    const bool isMean = i >= layout.kernelCount && i != layout.noise();
    const bool isNoNoise = i == layout.noise() && search.upper[i] == 0.0;
    search.units[i] = isMean ? item.positive("unit") : 0.0;
    search.lower[i] = isMean || isNoNoise ? item.number("min") : item.positive("min");
    if (search.lower[i] > search.upper[i] || (!isMean && search.lower[i] < 0.0)) {
      item.fail("min", "at most max, and not negative for a variance");
    }
    search.priors[i] = item.has("prior") ? readPrior(item.object("prior")) : Prior{};
  }
  return search;
}

Observations readObservations(const Fields& request, Index inputs) {
  Observations data;
  data.x = request.matrix("x", inputs);
  data.y = request.vector("y", data.x.rows());
  data.knownNoise = request.vector("knownNoise", data.x.rows());
  return data;
}

Napi::Value fitModel(const Fields& request) {
  Observations data = readObservations(request, kAnySize);
  requireRows(data.x.rows());
  Form form = readForm(request, data.x.cols());
  HyperparameterSearch search =
      readSearch(request, {.kernelCount = countParameters(form.kernel, data.x.cols()),
                           .coefficientCount = form.trend.size()});
  return startJob(request.env(),
                  [form = std::move(form), data = std::move(data), search = std::move(search),
                   classify = request.flag("classify")](const Host&) {
                    if (!classify) {
                      return replyWith(fitGaussianProcess(form, data, search));
                    }
                    const Vector labels = data.y.cwiseSign();
                    GaussianProcess classifier = fitClassifier(form, data.x, labels, search);
                    const double logChance = leaveOneOutLogChance(classifier, labels);
                    return replyWith(std::move(classifier), logChance);
                  });
}

Napi::Value appendRows(const Fields& request) {
  const SharedModel model = unwrapModel(request.get("model"));
  Observations rows = readObservations(request, model->inputs());
  requireRows(model->size() + rows.x.rows());
  return startJob(request.env(), [model, rows = std::move(rows)](const Host&) {
    return replyWith(GaussianProcess(*model, rows));
  });
}

Napi::Value likelihoodGradient(const Fields& request) {
  return startJob(request.env(), [model = unwrapModel(request.get("model"))](const Host&) {
    Likelihood likelihood(model->form(), model->data());
    return [result = likelihood.evaluate(model->hyperparameters())](Napi::Env env) {
      return toJs(env, result.gradient);
    };
  });
}

}  // namespace krige::bindings
