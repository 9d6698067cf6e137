#include "addon.hpp"
#include "gp/leave_one_out.hpp"
#include "gp/prediction.hpp"
#include "job.hpp"
#include "model_handle.hpp"
#include "results.hpp"

namespace krige::bindings {
namespace {

struct Query {
  SharedModel model;
  Points points;
  bool gradients;

  explicit Query(const Fields& request)
      : model(unwrapModel(request.get("model"))),
        points(request.matrix("points", model->inputs())),
        gradients(request.flag("gradients")) {}

  void requireJointSize() const {
    const auto count = static_cast<double>(points.rows());
    requireAtMost(count, kMostRows, "points in one joint posterior");
    requireAtMost(gradients ? count * static_cast<double>(points.size()) : 0.0, kMostNumbers,
                  "numbers in the covariance's gradient");
  }
};

}  // namespace

Napi::Value predict(const Fields& request) {
  return startJob(request.env(), [query = Query(request)](const Host&) {
    return [result = predictMarginals(*query.model, query.points, query.gradients)](Napi::Env env) {
      return record(env, {{"mean", toJs(env, result.mean)},
                          {"variance", toJs(env, result.variance)},
                          {"meanGradient", toJs(env, result.meanGradient)},
                          {"varianceGradient", toJs(env, result.varianceGradient)}});
    };
  });
}

Napi::Value predictJointly(const Fields& request) {
  Query query(request);
  query.requireJointSize();
  return startJob(request.env(), [query = std::move(query)](const Host&) {
    return [result = predictJoint(*query.model, query.points, query.gradients)](Napi::Env env) {
      return record(env, {{"mean", toJs(env, result.mean)},
                          {"covariance", toJs(env, result.covariance)},
                          {"covarianceGradient", toJs(env, result.covarianceGradient)}});
    };
  });
}

Napi::Value predictHeldOut(const Fields& request) {
  const SharedModel model = unwrapModel(request.get("model"));
  return startJob(
      request.env(), [model, settings = request.indices("settings", model->size())](const Host&) {
        return [result = leaveOneOut(*model, settings)](Napi::Env env) {
          return record(
              env, {{"error", toJs(env, result.error)}, {"variance", toJs(env, result.variance)}});
        };
      });
}

Napi::Value sample(const Fields& request) {
  Query query(request);
  query.requireJointSize();
  const Index count = request.integer("count", 1, kMostNumbers);
  const Seed seed = request.seed("seed");
  requireAtMost(static_cast<double>(count * query.points.rows()) *
                    static_cast<double>(query.gradients ? query.points.size() : 1),
                kMostNumbers, "numbers in the samples");
  return startJob(request.env(), [query = std::move(query), count, seed](const Host&) {
    const Points normals = independentNormals(count, query.points.rows(), seed);
    return [result =
                sampleJoint(*query.model, query.points, normals, query.gradients)](Napi::Env env) {
      return record(
          env, {{"values", toJs(env, result.values)}, {"gradient", toJs(env, result.gradient)}});
    };
  });
}

}  // namespace krige::bindings
