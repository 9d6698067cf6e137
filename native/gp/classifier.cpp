#include "gp/classifier.hpp"

#include <algorithm>
#include <cmath>

#include "gp/prediction.hpp"
#include "math/normal.hpp"
#include "math/parallel.hpp"

namespace krige {
namespace {

constexpr int kFits = 5;
constexpr int kMostSweeps = 40;

/// All sites are updated at once, which oscillates unless each moves only part of the way.
constexpr double kDamping = 0.5;
constexpr double kTolerance = 1e-3;

/// A label that the others already predict with certainty says nothing, and gets this precision.
constexpr double kLeastPrecision = 1e-8;

struct Cavity {
  double mean;
  double variance;
};

/// The posterior at a site without that site's own label.
Cavity cavityOf(const Marginals& posterior, const Observations& sites, Index i) {
  const double variance =
      1.0 / std::max(1.0 / posterior.variance[i] - 1.0 / sites.knownNoise[i], kLeastPrecision);
  return {.mean = variance *
                  (posterior.mean[i] / posterior.variance[i] - sites.y[i] / sites.knownNoise[i]),
          .variance = variance};
}

/// Updates the pseudo-observations until they stop changing, for fixed hyperparameters.
void propagate(const Form& form, const Vector& hyperparameters, const Vector& labels,
               Observations& sites) {
  double change = kInfinity;
  for (int sweep = 0;
       sweep < kMostSweeps && change > kTolerance && (sweep == 0 || secondsLeft() > 0.0); ++sweep) {
    const Marginals posterior = predictMarginals({form, hyperparameters, sites}, sites.x, false);
    change = 0.0;
    for (Index i = 0; i < labels.size(); ++i) {
      const double precision = 1.0 / sites.knownNoise[i];
      const double shift = precision * sites.y[i];
      // The product of the cavity with the probit is matched in two moments.
      const auto [mean, variance] = cavityOf(posterior, sites, i);
      const double z = labels[i] * mean / std::sqrt(1.0 + variance);
      const double hazard = logNormalDistribution(z).slope;
      const double pull = labels[i] * hazard / std::sqrt(1.0 + variance);
      const double bend = hazard * (z + hazard) / (1.0 + variance);
      const double newPrecision = bend / (1.0 - variance * bend);
      const double newShift = (pull + mean * bend) / (1.0 - variance * bend);

      change = std::max({change, std::abs(newPrecision - precision), std::abs(newShift - shift)});
      sites.knownNoise[i] =
          1.0 / std::max(std::lerp(precision, newPrecision, kDamping), kLeastPrecision);
      sites.y[i] = std::lerp(shift, newShift, kDamping) * sites.knownNoise[i];
    }
  }
}

}  // namespace

GaussianProcess fitClassifier(const Form& form, const Points& x, const Vector& labels,
                              HyperparameterSearch search) {
  Observations sites{.x = x, .y = labels, .knownNoise = Vector::Constant(x.rows(), 4.0)};
  Vector hyperparameters =
      search.starts.row(0).transpose().cwiseMax(search.lower).cwiseMin(search.upper);
  propagate(form, hyperparameters, labels, sites);
  for (int fit = 0; fit < kFits && secondsLeft() > 0.0; ++fit) {
    search.starts = hyperparameters.transpose();
    hyperparameters = fitGaussianProcess(form, sites, search).hyperparameters();
    propagate(form, hyperparameters, labels, sites);
  }
  return {form, hyperparameters, sites};
}

double leaveOneOutLogChance(const GaussianProcess& classifier, const Vector& labels) {
  const Marginals posterior = predictMarginals(classifier, classifier.data().x, false);
  double total = 0.0;
  for (Index i = 0; i < labels.size(); ++i) {
    const auto [mean, variance] = cavityOf(posterior, classifier.data(), i);
    total += logNormalDistribution(labels[i] * mean / std::sqrt(1.0 + variance)).value;
  }
  return total;
}

}  // namespace krige
