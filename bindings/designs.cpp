#include "addon.hpp"
#include "job.hpp"
#include "math/sobol.hpp"
#include "results.hpp"

namespace krige::bindings {

Napi::Value sobol(const Fields& request) {
  const Index count = request.integer("count", 1, kMostNumbers);
  const Index dimensions = request.integer("dimensions", 1, kMostNumbers);
  const Index first = request.integer("first", 0, (Index{1} << 32U) - count);
  const Seed seed = request.seed("seed");
  requireAtMost(static_cast<double>(count * dimensions), kMostNumbers, "numbers in the design");
  return startJob(request.env(), [=](const HostFunction&) {
    return [points = sobolPoints(count, dimensions, seed, first)](Napi::Env env) {
      return toJs(env, points);
    };
  });
}

}  // namespace krige::bindings
