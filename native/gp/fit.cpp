#include "gp/fit.hpp"

#include <algorithm>
#include <cmath>

#include "gp/blocks.hpp"
#include "math/error.hpp"
#include "math/parallel.hpp"
#include "search/quasi_newton.hpp"

namespace krige {
namespace {

QuasiNewtonOptions searchOptions(double tolerance) {
  return {.firstStep = 0.7,
          .longestStep = 3.0,
          .valueTolerance = tolerance,
          .gradientTolerance = 1e-3,
          .evaluations = 200};
}

/// With many inputs and few rows, lengthscales that are each free fit the accidents of the sample,
/// and a search then ignores inputs that matter. Drawing their logarithms to their own mean cures
/// that, but hides the few inputs that matter among many that do not. So both are tried.
void addPooling(const HyperparameterSearch& search, const Vector& hyperparameters, Index rows,
                ValueAndGradient& density) {
  constexpr double kLogStdDev = 0.5;
  Vector offsets(sizeOf(search.pool));
  for (Index k = 0; k < offsets.size(); ++k) {
    offsets[k] = std::log(hyperparameters[search.pool[k]]) - search.priors[search.pool[k]].first;
  }
  offsets = (offsets.array() - offsets.mean()) / kLogStdDev;
  // Each free lengthscale gains about ½ by chance alone, as long as there are rows to fit it to.
  const double credit = 0.5 * static_cast<double>(std::min(offsets.size(), rows / 2));
  density.value += credit - 0.5 * offsets.squaredNorm();
  for (Index k = 0; k < offsets.size(); ++k) {
    density.gradient[search.pool[k]] -= offsets[k] / kLogStdDev;
  }
}

/// Maps the hyperparameters that are not frozen to the coordinates of the search: logarithms, and
/// those of the mean in their `units`.
class Coordinates {
 public:
  explicit Coordinates(const HyperparameterSearch& search) : search_(&search) {
    for (Index i = 0; i < search.lower.size(); ++i) {
      if (search.lower[i] < search.upper[i]) {
        free_.push_back(i);
      }
    }
  }

  [[nodiscard]] Vector of(const Vector& hyperparameters) const {
    Vector position(sizeOf(free_));
    for (Index k = 0; k < position.size(); ++k) {
      const double value = hyperparameters[free_[k]];
      position[k] = isMean(k) ? value / search_->units[free_[k]] : std::log(value);
    }
    return position;
  }

  [[nodiscard]] Vector hyperparameters(const Vector& position) const {
    Vector values = search_->lower;
    for (Index k = 0; k < position.size(); ++k) {
      values[free_[k]] = isMean(k) ? position[k] * search_->units[free_[k]] : std::exp(position[k]);
    }
    return values.cwiseMax(search_->lower).cwiseMin(search_->upper);
  }

  [[nodiscard]] ValueAndGradient logPosterior(const Vector& hyperparameters,
                                              const ValueAndGradient& likelihood) const {
    ValueAndGradient posterior{.value = likelihood.value, .gradient = Vector(sizeOf(free_))};
    for (Index k = 0; k < sizeOf(free_); ++k) {
      const Index i = free_[k];
      const ValueAndSlope prior = search_->priors[i].logDensity(hyperparameters[i]);
      posterior.value += prior.value;
      posterior.gradient[k] =
          isMean(k) ? (likelihood.gradient[i] + prior.slope) * search_->units[free_[k]]
                    : likelihood.gradient[i] + prior.slope * hyperparameters[i];
    }
    return posterior;
  }

 private:
  [[nodiscard]] bool isMean(Index k) const { return search_->units[free_[k]] > 0.0; }

  const HyperparameterSearch* search_;
  std::vector<Index> free_;
};

}  // namespace

Vector highestPeak(const HyperparameterSearch& search,
                   const std::function<LogLikelihood(Index start)>& likelihoodFor) {
  const Coordinates coordinates(search);
  const Box bounds{.lower = coordinates.of(search.lower), .upper = coordinates.of(search.upper)};
  Points ends(search.starts.rows(), bounds.lower.size());
  Vector values(search.starts.rows());
  parallelFor(search.starts.rows(), kInfinity, [&](Index start) {
    const LogLikelihood likelihood = likelihoodFor(start);
    const Vector first =
        search.starts.row(start).transpose().cwiseMax(search.lower).cwiseMin(search.upper);
    QuasiNewton climber(bounds.clamp(coordinates.of(first)), {.box = bounds},
                        searchOptions(search.tolerance));
    do {
      const Vector trial = coordinates.hyperparameters(climber.trial());
      const auto [value, gradient] = coordinates.logPosterior(trial, likelihood(trial));
      climber.tell(value, gradient);
    } while (!climber.done() && secondsLeft() > 0.0);
    ends.row(start) = climber.best();
    values[start] = climber.bestValue();
  });

  Index best = 0;
  if (!std::isfinite(values.maxCoeff(&best))) {
    throw Error("NUMERICAL_FAILURE",
                "The likelihood overflows at every start. Rescale the data, or loosen any fixed "
                "hyperparameters.");
  }
  return coordinates.hyperparameters(ends.row(best));
}

GaussianProcess fitGaussianProcess(const Form& form, const Observations& data,
                                   const HyperparameterSearch& search) {
  if (search.lower == search.upper) {
    return {form, search.lower, data};
  }
  // Noiseless rows would switch jitter on and off during the search, and put steps in the
  // likelihood. Keeping it on leaves a smooth function.
  const Index noiseAt = HyperparameterLayout::of(search.lower.size(), form.trend).noise();
  const double leastJitter =
      data.noise(search.lower[noiseAt]).minCoeff() > 0.0 ? 0.0 : kSmallestJitter;

  const std::vector<Observations> blocks = neighbourBlocks(data, search.blockRows);
  const auto likelihoodFor = [&](Index start) {
    return [&, start,
            likelihood = std::make_shared<BlockLikelihood>(form, blocks)](const Vector& trial) {
      ValueAndGradient density = likelihood->evaluate(trial, leastJitter);
      if (start == 1 && !search.pool.empty()) {
        addPooling(search, trial, data.x.rows(), density);
      }
      return density;
    };
  };
  return {form, highestPeak(search, likelihoodFor), data};
}

}  // namespace krige
