#include "acquisition_fields.hpp"

#include <cmath>
#include <cstdint>
#include <utility>

#include "acquisition/baseline.hpp"
#include "acquisition/box_gain.hpp"
#include "acquisition/monte_carlo.hpp"
#include "acquisition/scalar_gain.hpp"
#include "acquisition/thompson.hpp"
#include "acquisition/variance_reduction.hpp"
#include "model_handle.hpp"

namespace krige::bindings {
namespace {

constexpr Index kMostSamples = 65'536;
constexpr Index kMostModels = 256;

using Builder = std::function<std::unique_ptr<Acquisition>()>;

enum class Family : std::uint8_t {
  Formula,
  Improvement,
  Probability,
  UpperBound,
  Chebyshev,
  Thompson,
  VarianceReduction
};

SharedModel readModel(const Fields& fields, const Napi::Value& handle, const Models& others) {
  SharedModel model = unwrapModel(handle);
  if (!others.empty() && model->inputs() != others.front()->inputs()) {
    fields.fail("models", "fitted on the same inputs");
  }
  return model;
}

Points readPoints(const Fields& fields, const char* name, const Models& models) {
  Points points = fields.optionalMatrix(name, models[0]->inputs());
  requireAtMost(static_cast<double>(points.rows()), kMostRows, std::string(name) + " points");
  return points;
}

double readBeta(const Fields& fields) {
  const double beta = fields.number("beta");
  if (beta < 0.0) {
    fields.fail("beta", "0 or more");
  }
  return beta;
}

Builder readMonteCarlo(const Fields& fields, Family family, const Models& models) {
  const Index samples = fields.integer("samples", 1, kMostSamples);
  const Seed seed = fields.seed("seed");
  const Index count = sizeOf(models);
  const Points baseline = readPoints(fields, "baseline", models);
  const Index anchors = baseline.rows() + readPoints(fields, "pending", models).rows() + kPanelRows;
  requireAtMost(static_cast<double>(samples * count * anchors), kMostNumbers, "Monte Carlo draws");

  Vector reference = Vector::Constant(count, -kInfinity);
  std::function<std::unique_ptr<Utility>()> utility;
  if (family == Family::Improvement) {
    reference = fields.vector("reference", count, Fields::Range::Extended);
    const Points values = fields.optionalMatrix("values", count);
    const bool boundedByTrials =
        count == 1 && reference[0] < 0.0 && values.rows() + baseline.rows() > 0;
    if (!reference.allFinite() && !boundedByTrials) {
      fields.fail("reference", "finite");
    }
    utility = [=] { return std::make_unique<BoxGain>(reference, values, samples); };
  } else if (family == Family::Chebyshev) {
    utility = [=, ideal = fields.vector("ideal", count), ranges = fields.vector("ranges", count)] {
      return makeChebyshevGain(ideal, ranges, samples, deriveSeed(seed, -1));
    };
  } else if (family == Family::Probability) {
    utility = [samples, best = fields.number("best")] {
      return makeProbabilityGain(best, samples);
    };
  } else {
    utility = [samples, beta = readBeta(fields)] { return makeUpperBound(beta, samples); };
  }
  std::vector<Unwarp> unwarps(count);
  Vector warpedReference = reference;
  if (fields.has("unwarps")) {
    const Points pairs = fields.matrix("unwarps", 2);
    if (pairs.rows() != count) {
      fields.fail("unwarps", "a pivot and a rate for each model");
    }
    for (Index j = 0; j < count; ++j) {
      unwarps[j] = {.pivot = pairs(j, 0), .rate = pairs(j, 1)};
      warpedReference[j] = unwarps[j].inverse(reference[j]);
    }
  }
  const Sampling sampling{.samples = samples,
                          .seed = seed,
                          .tempered = fields.has("tempered") && fields.flag("tempered")};
  return [=] {
    auto acquisition = std::make_unique<MonteCarlo>(models, unwarps, utility(), sampling);
    if (const Points contenders = pruneBaseline(models, baseline, warpedReference);
        contenders.rows() > 0) {
      acquisition->commit(contenders, true);
    }
    return acquisition;
  };
}

Builder readUnconstrained(const Fields& fields, const Models& models) {
  const auto family =
      fields.choice<Family>("type", {{"formula", Family::Formula},
                                     {"improvement", Family::Improvement},
                                     {"probability", Family::Probability},
                                     {"upperBound", Family::UpperBound},
                                     {"chebyshev", Family::Chebyshev},
                                     {"thompson", Family::Thompson},
                                     {"varianceReduction", Family::VarianceReduction}});
  if (models.size() > 1 && (family == Family::Probability || family == Family::UpperBound ||
                            family == Family::Thompson)) {
    fields.fail("models", "a single model for this acquisition");
  }
  if (family == Family::Formula) {
    return [models, formula = readFormula(fields)] {
      return std::make_unique<ClosedForm>(models, formula);
    };
  }
  if (family != Family::Thompson && family != Family::VarianceReduction) {
    return readMonteCarlo(fields, family, models);
  }
  const Points support = readPoints(fields, "support", models);
  if (support.rows() == 0) {
    fields.fail("support", "a matrix");
  }
  if (family == Family::Thompson) {
    return [=, seed = fields.seed("seed")] {
      return std::make_unique<Thompson>(models[0], support, seed);
    };
  }
  return [=] { return std::make_unique<VarianceReduction>(models, support); };
}

}  // namespace

Formula readFormula(const Fields& fields) {
  using Kind = Formula::Kind;
  return {.kind = fields.choice<Kind>("kind", {{"logImprovement", Kind::LogImprovement},
                                               {"logProbability", Kind::LogProbability},
                                               {"upperBound", Kind::UpperBound},
                                               {"logVariance", Kind::LogVariance}}),
          .best = fields.number("best"),
          .beta = readBeta(fields)};
}

Requirement readRequirement(const Fields& fields) {
  Requirement requirement{.model = nullptr,
                          .lower = fields.has("lower") ? fields.number("lower") : -kInfinity,
                          .upper = fields.has("upper") ? fields.number("upper") : kInfinity,
                          .isClassifier = fields.flag("isClassifier"),
                          .enough = fields.positive("enough"),
                          .power = fields.positive("power")};
  if (requirement.lower > requirement.upper || (!fields.has("lower") && !fields.has("upper"))) {
    fields.fail("lower", "at most upper, and one of them given");
  }
  return requirement;
}

Recipe readAcquisition(const Fields& fields) {
  Models models;
  for (const Napi::Value& handle : fields.array("models", kMostModels)) {
    models.push_back(readModel(fields, handle, models));
  }
  std::vector<Requirement> requirements;
  if (fields.has("requirements")) {
    for (const Fields& item : fields.objects("requirements", kMostModels)) {
      requirements.push_back(readRequirement(item));
      requirements.back().model = readModel(fields, item.get("model"), models);
    }
  }
  const double floor = requirements.empty() ? 0.0 : fields.number("floor");
  return {.width = models[0]->inputs(),
          .build = [unconstrained = readUnconstrained(fields, models), requirements, floor,
                    pending = readPoints(fields, "pending", models)] {
            std::unique_ptr<Acquisition> acquisition = unconstrained();
            if (!requirements.empty()) {
              acquisition =
                  std::make_unique<Constrained>(std::move(acquisition), requirements, floor);
            }
            if (pending.rows() > 0) {
              acquisition->commit(pending, true);
            }
            return acquisition;
          }};
}

}  // namespace krige::bindings
