#include <utility>

#include "addon.hpp"
#include "domain_fields.hpp"
#include "job.hpp"
#include "math/sobol.hpp"
#include "results.hpp"
#include "search/domain_sampling.hpp"
#include "search/feasible_walk.hpp"

namespace krige::bindings {
namespace {

constexpr Index kMostSpreadPoints = 100'000;

/// A check on JavaScript's own thread may do about this many flops.
constexpr Index kCheckWork = 20'000'000;

}  // namespace

Napi::Value sobol(const Fields& request) {
  const Index count = request.integer("count", 1, kMostNumbers);
  const Index dimensions = request.integer("dimensions", 1, kMostNumbers);
  const Index first = request.integer("first", 0, (Index{1} << 32U) - count);
  const Seed seed = request.seed("seed");
  requireAtMost(static_cast<double>(count * dimensions), kMostNumbers, "numbers in the design");
  return startJob(request.env(), [=](const Host&) {
    return [points = sobolPoints(count, dimensions, seed, first)](Napi::Env env) {
      return toJs(env, points);
    };
  });
}

Napi::Value isContradictory(const Fields& request) {
  const Domain domain = readDomain(request.object("domain"));
  const Index nodeWork = (domain.size() + 10) * (domain.cuts.limits.size() + 10);
  FeasibleWalk walk(domain, domain.hull(), Vector::Constant(domain.size(), 0.5),
                    1 + kCheckWork / (4 * nodeWork));
  return Napi::Boolean::New(request.env(), !walk.next() && walk.finished());
}

Napi::Value feasiblePoints(const Fields& request) {
  Domain domain = readDomain(request.object("domain"));
  Points taken = request.optionalMatrix("taken", domain.size());
  Points hints = request.optionalMatrix("hints", domain.size());
  const Index count = request.integer("count", 1, kMostSpreadPoints);
  requireAtMost(16.0 * static_cast<double>(count * domain.size()), kMostNumbers,
                "numbers in the design");
  auto work = [domain = std::move(domain), taken = std::move(taken), hints = std::move(hints),
               count, spread = request.flag("spread"),
               sample =
                   request.has("evenly") && request.flag("evenly") ? sampleEvenly : sampleDomain,
               seed = request.seed("seed")](const Host& host) mutable {
    connect(domain, host);
    Points points = spread ? spreadPoints(domain, count, taken, hints, seed)
                           : sample(domain, count, hints, seed);
    return [points = std::move(points)](Napi::Env env) {
      return record(env, {{"points", toJs(env, points)}});
    };
  };
  return startJob(request.env(), std::move(work), request.function("callback"));
}

}  // namespace krige::bindings
