#include "vecchia/vecchia.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <utility>

#include "math/parallel.hpp"
#include "vecchia/conditionals.hpp"
#include "vecchia/metric.hpp"

namespace krige {
namespace {

/// Of each term of the likelihood. The time of a fit grows about as their square.
constexpr Index kFittedNeighbours = 30;

/// The first climbs have only to scale the inputs. The last pins a lengthscale to a few percent.
constexpr Index kFirstTerms = 500;
constexpr std::array<Index, 2> kLaterTerms{1000, 3000};

/// Near neighbours under a smooth kernel are all but dependent. This share of its variance keeps
/// rounding from making the likelihood rough.
constexpr double kSteadyingJitter = 1e-13;

NeighbourTree treeOf(const Sites& sites, Metric metric) {
  std::vector<Index> order(sites.size());
  std::iota(order.begin(), order.end(), 0);
  return {sites.means.x, order, std::move(metric)};
}

}  // namespace

Vector fitVecchia(const Form& form, const Sites& sites, const HyperparameterSearch& search) {
  if (search.lower == search.upper) {
    return search.lower;
  }
  const Index noiseAt = HyperparameterLayout::of(search.lower.size(), form.trend).noise();
  const double leastJitter = sites.means.noise(search.lower[noiseAt]).minCoeff() > 0.0
                                 ? kSteadyingJitter
                                 : kSmallestJitter;
  const auto climbFrom = [&](const Points& starts, Index terms) {
    HyperparameterSearch own = search;
    own.starts = starts;
    own.tolerance *= static_cast<double>(std::min(terms, sites.size()));
    const Vector first = starts.row(0).transpose().cwiseMax(search.lower).cwiseMin(search.upper);
    const VecchiaLikelihood likelihood(form, sites, metricOf(form.kernel, first, sites.means.x),
                                       kFittedNeighbours, terms);
    return highestPeak(own, [&](Index /*start*/) {
      return [&](const Vector& trial) { return likelihood.evaluate(trial, leastJitter); };
    });
  };
  Vector best = climbFrom(search.starts, kFirstTerms);
  for (const Index terms : kLaterTerms) {
    best = climbFrom(best.transpose(), terms);
  }
  return best;
}

VecchiaProcess::VecchiaProcess(Form form, Vector hyperparameters, Sites sites, Index neighbours)
    : form_(std::move(form)),
      hyperparameters_(std::move(hyperparameters)),
      sites_(std::move(sites)),
      neighbours_(neighbours),
      tree_(treeOf(sites_, metricOf(form_.kernel, hyperparameters_, sites_.means.x))) {}

Index VecchiaProcess::bytes() const {
  return tree_.bytes() + (sites_.means.x.size() + 6 * rows()) * Index{sizeof(double)};
}

double VecchiaProcess::noiseVariance() const {
  return hyperparameters_[HyperparameterLayout::of(hyperparameters_.size(), form_.trend).noise()];
}

Marginals VecchiaProcess::predict(const PointsView& points, bool gradients) const {
  const Index gradientRows = gradients ? points.rows() : 0;
  Marginals result{.mean = Vector(points.rows()),
                   .variance = Vector(points.rows()),
                   .meanGradient = Points(gradientRows, points.cols()),
                   .varianceGradient = Points(gradientRows, points.cols())};
  parallelFor(points.rows(), kInfinity, [&](Index i) {
    const std::vector<Index> near = tree_.nearest(points.row(i), neighbours_, sites_.size());
    const GaussianProcess local(form_, hyperparameters_, sites_.select(near, noiseVariance()));
    const Marginals own = predictMarginals(local, points.middleRows(i, 1), gradients);
    result.mean[i] = own.mean[0];
    result.variance[i] = own.variance[0];
    if (gradients) {
      result.meanGradient.row(i) = own.meanGradient;
      result.varianceGradient.row(i) = own.varianceGradient;
    }
  });
  return result;
}

HeldOutErrors VecchiaProcess::leaveOut(const std::vector<std::vector<Index>>& groups) const {
  HeldOutErrors result{.error = Vector(sizeOf(groups)), .variance = Vector(sizeOf(groups))};
  parallelFor(sizeOf(groups), kInfinity, [&](Index g) {
    struct Taken {
      double count = 0.0;
      double total = 0.0;
    };
    std::map<Index, Taken> taken;
    for (const Index row : groups[g]) {
      Taken& own = taken[sites_.ofRow[row]];
      own.count += 1.0;
      own.total += sites_.values[row];
    }
    const auto count = static_cast<double>(groups[g].size());
    double mean = 0.0;
    double noise = 0.0;
    for (const auto& [site, own] : taken) {
      mean += own.total / count;
      noise += sites_.noiseOfRow(site, noiseVariance()) * own.count / count;
    }

    const auto point = sites_.means.x.middleRows(sites_.ofRow[groups[g].front()], 1);
    std::vector<Index> near =
        tree_.nearest(point.transpose(), neighbours_ + sizeOf(taken), sites_.size());
    std::erase_if(near, [&](Index site) {
      return taken.contains(site) && taken[site].count >= sites_.counts[site];
    });
    require(!near.empty(), "A group may not hold every row.");
    near.resize(std::min(sizeOf(near), neighbours_));
    Observations others = sites_.select(near, noiseVariance());
    for (Index k = 0; k < sizeOf(near); ++k) {
      if (const auto own = taken.find(near[k]); own != taken.end()) {
        const double left = sites_.counts[near[k]] - own->second.count;
        others.y[k] += (own->second.count * others.y[k] - own->second.total) / left;
        others.knownNoise[k] =
            sites_.noiseOfRow(near[k], noiseVariance()) / sites_.measurements(left);
      }
    }
    const Marginals own = predictMarginals({form_, hyperparameters_, others}, point, false);
    result.error[g] = mean - own.mean[0];
    result.variance[g] = own.variance[0] + noise / count;
  });
  return result;
}

ValueAndGradient VecchiaProcess::logLikelihood() const {
  const Metric metric = metricOf(form_.kernel, hyperparameters_, sites_.means.x);
  return VecchiaLikelihood(form_, sites_, metric, neighbours_, sites_.size())
      .evaluate(hyperparameters_, 0.0);
}

}  // namespace krige
