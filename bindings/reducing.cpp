#include <utility>

#include "addon.hpp"
#include "job.hpp"
#include "learners/output_basis.hpp"
#include "model_handle.hpp"
#include "results.hpp"

namespace krige::bindings {
namespace {

constexpr Index kMostComponents = 1000;
constexpr double kMostRemainderFolds = 100;

}  // namespace

Napi::Value multiply(const Fields& request) {
  Points left = request.matrix("left", kAnySize);
  const bool transposed = request.flag("transposed");
  Points right = request.matrix("right", transposed ? left.cols() : kAnySize);
  if (!transposed && right.rows() != left.cols()) {
    request.fail("right", "a row for each column of left");
  }
  const auto size = static_cast<double>(left.rows() * (transposed ? right.rows() : right.cols()));
  requireAtMost(size, kMostNumbers, "numbers in a product");
  return startJob(request.env(),
                  [left = std::move(left), right = std::move(right), transposed](const Host&) {
                    return [result = learners::multiply(left, right, transposed)](Napi::Env env) {
                      return toJs(env, result);
                    };
                  });
}

Napi::Value leadingAxes(const Fields& request) {
  return startJob(
      request.env(), [rows = request.matrix("rows", kAnySize),
                      count = request.integer("count", 1, kMostComponents)](const Host&) {
        return [result = learners::leadingAxes(rows, count)](Napi::Env env) {
          return record(
              env, {{"axes", toJs(env, result.axes)}, {"variances", toJs(env, result.variances)}});
        };
      });
}

Napi::Value heldOutRemainders(const Fields& request) {
  Points rows = request.matrix("rows", kAnySize);
  Vector folds = request.vector("folds", rows.rows());
  if (!(folds.array() >= 0.0 && folds.array() < kMostRemainderFolds).all()) {
    request.fail("folds", "numbers from 0 to 99");
  }
  return startJob(
      request.env(), [rows = std::move(rows), folds = std::move(folds),
                      count = request.integer("count", 1, kMostComponents)](const Host&) {
        return [result = learners::heldOutRemainders(rows, folds, count)](Napi::Env env) {
          return toJs(env, result);
        };
      });
}

Napi::Value jointDistances(const Fields& request) {
  learners::LowRankNormal normal{.loadings = request.matrix("loadings", kAnySize), .diagonal = {}};
  requireAtMost(static_cast<double>(normal.loadings.rows()), kMostComponents, "components");
  normal.diagonal = request.vector("diagonal", normal.loadings.cols());
  if (!(normal.diagonal.array() > 0.0).all()) {
    request.fail("diagonal", "numbers above 0");
  }
  Points observed = request.matrix("observed", normal.loadings.cols());
  Points means = request.matrix("means", normal.loadings.rows());
  Points variances = request.matrix("variances", normal.loadings.rows());
  if (variances.rows() != means.rows()) {
    request.fail("variances", "as many rows as means");
  }
  if (observed.rows() > 1 && observed.rows() != means.rows()) {
    request.fail("observed", "one row, or as many as means");
  }
  return startJob(request.env(), [normal = std::move(normal), observed = std::move(observed),
                                  means = std::move(means),
                                  variances = std::move(variances)](const Host&) {
    return [result = learners::jointDistances(normal, observed, means, variances)](Napi::Env env) {
      return record(env, {{"inside", toJs(env, result.inside)},
                          {"outside", toJs(env, result.outside)},
                          {"rank", toJs(env, static_cast<double>(result.rank))}});
    };
  });
}

}  // namespace krige::bindings
