#include "acquisition/catalogue.hpp"

#include <array>
#include <utility>

#include "acquisition/augmented_bound.hpp"
#include "acquisition/baseline.hpp"
#include "acquisition/box_gain.hpp"
#include "acquisition/closed_form.hpp"
#include "acquisition/constrained.hpp"
#include "acquisition/max_value_entropy.hpp"
#include "acquisition/measurement.hpp"
#include "acquisition/merit.hpp"
#include "acquisition/monte_carlo.hpp"
#include "acquisition/scalar_gain.hpp"
#include "acquisition/target_gain.hpp"
#include "acquisition/thompson.hpp"
#include "acquisition/variance_reduction.hpp"
#include "gp/view.hpp"

namespace krige {
namespace {

constexpr Index kMostSamples = 65'536;
constexpr Index kMostModels = 256;

/// What the reader of a score is given.
struct Description {
  const Settings* settings;
  Index models;
  Index width;
  bool hasReading;
  Targets targets;

  /// As the models take them. None if they are absent.
  [[nodiscard]] Points points(const char* name) const {
    const Points given = settings->optionalMatrix(name, width);
    requireAtMost(static_cast<double>(given.rows()), kMostRows, std::string(name) + " points");
    return hasReading ? withReading(given, Reading::Goal) : given;
  }

  [[nodiscard]] Points support() const {
    if (!settings->has("support")) {
      settings->fail("support", "a matrix");
    }
    return points("support");
  }
};

using Builder = std::function<std::unique_ptr<Acquisition>(const Models&)>;
using UtilityMaker = std::function<std::unique_ptr<Utility>(Index samples)>;

Sampling readSampling(const Description& description) {
  const Settings& settings = *description.settings;
  const Sampling sampling{.samples = settings.integer("samples", 0, kMostSamples),
                          .seed = settings.seed("seed"),
                          .tempered = settings.has("tempered") && settings.flag("tempered")};
  const Index anchors =
      description.points("baseline").rows() + description.points("pending").rows() + kPanelRows;
  requireAtMost(static_cast<double>(sampling.samples * description.models * anchors), kMostNumbers,
                "Monte Carlo draws");
  return sampling;
}

/// No trial of the baseline counts if it is sure to be below `reference`.
void commitBaseline(Acquisition& acquisition, const Models& models, const Targets& targets,
                    const Points& baseline, const Vector& reference) {
  if (const Points contenders = pruneBaseline(models, targets, baseline, reference);
      contenders.rows() > 0) {
    acquisition.commit(contenders, true);
  }
}

Builder monteCarlo(const Description& description, const UtilityMaker& utility,
                   Vector reference = {}) {
  const Settings& settings = *description.settings;
  const Index count = description.models;
  const Targets& targets = description.targets;
  const Sampling sampling = readSampling(description);
  const Points baseline = description.points("baseline");
  reference = reference.size() > 0 ? reference : Vector::Constant(count, -kInfinity);
  std::vector<Unwarp> unwarps(count);
  if (settings.has("unwarps")) {
    const Points pairs = settings.matrix("unwarps", 2);
    if (pairs.rows() != count) {
      settings.fail("unwarps", "a pivot and a rate for each model");
    }
    for (Index j = 0; j < count; ++j) {
      unwarps[j] = {.pivot = pairs(j, 0), .rate = pairs(j, 1)};
      reference[j] = targets[j] ? reference[j] : unwarps[j].inverse(reference[j]);
    }
  }
  return [=](const Models& models) {
    auto acquisition =
        std::make_unique<MonteCarlo>(models, unwarps, targets, utility(sampling.draws()), sampling);
    commitBaseline(*acquisition, models, targets, baseline, reference);
    return acquisition;
  };
}

Builder formulaScore(const Description& description) {
  return [formula = readFormula(*description.settings)](const Models& models) {
    return std::make_unique<ClosedForm>(models, formula);
  };
}

Builder targetGainScore(const Description& description) {
  const Formula formula = readFormula(*description.settings);
  if (!formula.target || !formula.kind->isLogarithm) {
    description.settings->fail("target", "given, with a kind that is a logarithm");
  }
  return [formula, sampling = readSampling(description),
          baseline = description.points("baseline")](const Models& models) {
    auto acquisition = std::make_unique<TargetGain>(models[0], formula, sampling);
    commitBaseline(*acquisition, models, {formula.target}, baseline,
                   Vector::Constant(1, -kInfinity));
    return acquisition;
  };
}

Builder improvementScore(const Description& description) {
  const Settings& settings = *description.settings;
  const Vector reference =
      settings.vector("reference", description.models, Settings::Range::Extended);
  const Points values = settings.optionalMatrix("values", description.models);
  const bool isBoundedByTrials = description.models == 1 && reference[0] < 0.0 &&
                                 (values.rows() > 0 || settings.has("baseline"));
  if (!reference.allFinite() && !isBoundedByTrials) {
    settings.fail("reference", "finite");
  }
  return monteCarlo(
      description,
      [=](Index samples) { return std::make_unique<BoxGain>(reference, values, samples); },
      reference);
}

Builder probabilityScore(const Description& description) {
  const double best = description.settings->number("best");
  return monteCarlo(description,
                    [best](Index samples) { return makeProbabilityGain(best, samples); });
}

Builder upperBoundScore(const Description& description) {
  const double beta = readBeta(*description.settings);
  return monteCarlo(description, [beta](Index samples) { return makeUpperBound(beta, samples); });
}

Builder meritScore(const Description& description) {
  Merit merit;
  description.settings->within(
      "merit", [&](const Settings& own) { merit = readMerit(own, description.models); });
  return monteCarlo(description, [merit](Index samples) { return makeMeritGain(merit, samples); });
}

Builder thompsonScore(const Description& description) {
  return [target = description.targets[0], support = description.support(),
          seed = description.settings->seed("seed")](const Models& models) {
    return std::make_unique<Thompson>(models[0], target, support, seed);
  };
}

Builder varianceReductionScore(const Description& description) {
  return [support = description.support()](const Models& models) {
    return std::make_unique<VarianceReduction>(models, support);
  };
}

Builder maxValueEntropyScore(const Description& description) {
  if (!description.hasReading) {
    description.settings->fail("width", "given for this acquisition");
  }
  return [support = description.support()](const Models& models) {
    return std::make_unique<MaxValueEntropy>(models[0], support);
  };
}

Builder augmentedBoundScore(const Description& description) {
  const Settings& settings = *description.settings;
  Cost cost;
  settings.within("sources", [&](const Settings& own) { cost = readCost(own, description.width); });
  if (cost.levels.size() + 1 != description.models) {
    settings.fail("models", "the augmented one, and one for each source");
  }
  return [cost, best = settings.number("best"), beta = readBeta(settings)](const Models& models) {
    return std::make_unique<AugmentedBound>(models, cost, best, beta);
  };
}

struct ScoreType {
  std::string_view name;
  Builder (*read)(const Description&);
  bool takesSeveralModels;
};

constexpr auto kScoreTypes = std::to_array<ScoreType>({
    {"formula", formulaScore, true},
    {"targetGain", targetGainScore, false},
    {"improvement", improvementScore, true},
    {"probability", probabilityScore, false},
    {"upperBound", upperBoundScore, false},
    {"merit", meritScore, true},
    {"thompson", thompsonScore, false},
    {"varianceReduction", varianceReductionScore, true},
    {"maxValueEntropy", maxValueEntropyScore, false},
    {"augmentedBound", augmentedBoundScore, true},
});

/// Everything that is read. The score is log gain + log chances + log relevance − log cost.
struct Parts {
  /// Of the points, if they have a reading.
  Index viewWidth = kAnySize;
  std::vector<ModelView> views;
  Builder gain;
  std::vector<std::pair<Requirement, ModelView>> requirements;
  std::optional<double> floor;
  bool weighsRelevance = false;
  std::optional<Cost> cost;
  Points pending;

  [[nodiscard]] std::unique_ptr<Acquisition> build() const {
    Models models;
    for (const ModelView& view : views) {
      models.push_back(viewOf(view, viewWidth));
    }
    std::unique_ptr<Acquisition> score = gain(models);
    if (floor) {
      std::vector<Requirement> modelled;
      for (const auto& [requirement, view] : requirements) {
        modelled.emplace_back(requirement).model = viewOf(view, viewWidth);
      }
      score = std::make_unique<Constrained>(std::move(score), std::move(modelled), *floor);
    }
    score = weighsRelevance ? byRelevance(std::move(score), models) : std::move(score);
    score = cost ? perCost(std::move(score), *cost) : std::move(score);
    if (pending.rows() > 0) {
      score->commit(pending, true);
    }
    return viewWidth == kAnySize ? std::move(score) : atGoal(std::move(score));
  }
};

}  // namespace

Recipe readAcquisition(const Settings& settings) {
  Parts parts;
  const bool hasReading = settings.has("width");
  parts.viewWidth = hasReading ? settings.integer("width", 1, Index{1} << 20U) : kAnySize;
  Index width = parts.viewWidth;
  const auto readView = [&](const Settings& own) {
    ModelView view = readModelView(own, parts.viewWidth);
    width = width == kAnySize ? view.model->inputs() : width;
    if (!hasReading && view.model->inputs() != width) {
      own.fail("model", "fitted on the same inputs as the others");
    }
    return view;
  };
  Targets targets;
  settings.forEach("models", kMostModels, [&](const Settings& own) {
    parts.views.push_back(readView(own));
    targets.push_back(readTarget(own));
  });
  if (settings.has("requirements")) {
    settings.forEach("requirements", kMostModels, [&](const Settings& own) {
      parts.requirements.emplace_back(readRequirement(own), readView(own));
    });
  }
  parts.weighsRelevance =
      hasReading && settings.has("weighsRelevance") && settings.flag("weighsRelevance");
  if (settings.has("cost")) {
    settings.within("cost", [&](const Settings& own) { parts.cost = readCost(own, width); });
  }
  if (!parts.requirements.empty() || parts.weighsRelevance || parts.cost) {
    parts.floor = settings.number("floor");
  }
  const ScoreType& type = settings.rowOf("type", kScoreTypes);
  if (parts.views.size() > 1 && !type.takesSeveralModels) {
    settings.fail("models", "a single model for this acquisition");
  }
  const Description description{.settings = &settings,
                                .models = sizeOf(parts.views),
                                .width = width,
                                .hasReading = hasReading,
                                .targets = std::move(targets)};
  parts.gain = type.read(description);
  parts.pending = description.points("pending");
  return {.width = width, .build = [parts = std::move(parts)] { return parts.build(); }};
}

}  // namespace krige
