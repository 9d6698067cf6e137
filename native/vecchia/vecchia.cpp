#include "vecchia/vecchia.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <utility>

#include "math/parallel.hpp"
#include "vecchia/cells.hpp"
#include "vecchia/conditionals.hpp"
#include "vecchia/metric.hpp"

namespace krige {
namespace {

/// Of each term of the likelihood. The time of a fit grows about as their square.
constexpr Index kFittedNeighbours = 30;

/// The first climbs have only to scale the inputs. The last pins a lengthscale to a few percent.
constexpr std::array<Index, 3> kTerms{500, 1000, 3000};

/// Near neighbours under a smooth kernel are all but dependent. This share of its variance keeps
/// rounding from making the likelihood rough.
constexpr double kSteadyingJitter = 1e-13;

/// From the search's starts, with the neighbours that the first of them implies.
Vector climbTerms(const Form& form, const Sites& sites, HyperparameterSearch search, Index terms) {
  const Vector first =
      search.starts.row(0).transpose().cwiseMax(search.lower).cwiseMin(search.upper);
  if (search.lower == search.upper) {
    return search.lower;
  }
  const Index noiseAt = HyperparameterLayout::of(first.size(), form.trend).noise();
  const double leastJitter = sites.means.noise(search.lower[noiseAt]).minCoeff() > 0.0
                                 ? kSteadyingJitter
                                 : kSmallestJitter;
  search.tolerance *= static_cast<double>(std::min(terms, sites.size()));
  const VecchiaLikelihood likelihood(form, sites, metricOf(form.kernel, first, sites.means.x),
                                     kFittedNeighbours, terms);
  return highestPeak(search, [&](Index /*start*/) {
    return [&](const Vector& trial) { return likelihood.evaluate(trial, leastJitter); };
  });
}

}  // namespace

VecchiaFit fitVecchia(const Form& form, const Sites& sites, const HyperparameterSearch& search,
                      Index neighbours, std::optional<Index> cellSites) {
  HyperparameterSearch next = search;
  Vector best;
  for (const Index terms : kTerms) {
    best = climbTerms(form, sites, next, terms);
    next.starts = best.transpose();
  }
  const Index size = cellSites ? *cellSites : bestCellSize(form, best, sites, neighbours);
  if (size == 1 || cellSites) {
    return {.hyperparameters = best, .cellSites = size};
  }
  // Near sites showed the noise, and little else. Cells show the lengthscales.
  const Index noiseAt = HyperparameterLayout::of(best.size(), form.trend).noise();
  next.lower[noiseAt] = best[noiseAt];
  next.upper[noiseAt] = best[noiseAt];
  best = climbTerms(form, cellsOf(sites, metricOf(form.kernel, best, sites.means.x), size), next,
                    kTerms.back());
  return {.hyperparameters = best, .cellSites = bestCellSize(form, best, sites, neighbours)};
}

VecchiaProcess::VecchiaProcess(Form form, Vector hyperparameters, Sites sites, Index neighbours,
                               Index cellSites)
    : form_(std::move(form)),
      hyperparameters_(std::move(hyperparameters)),
      sites_(std::move(sites)),
      neighbours_(neighbours),
      metric_(metricOf(form_.kernel, hyperparameters_, sites_.means.x)),
      cells_(cellSites > 1 ? std::optional(cellsOf(sites_, metric_, cellSites)) : std::nullopt),
      tree_(units().means.x, metric_) {}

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
    const std::vector<Index> near = tree_.nearest(points.row(i), neighbours_, units().size());
    const GaussianProcess local(form_, hyperparameters_, units().select(near, noiseVariance()));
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
    const auto count = static_cast<double>(groups[g].size());
    std::map<Index, std::vector<Index>> rowsAt;
    double mean = 0.0;
    double noise = 0.0;
    for (const Index row : groups[g]) {
      rowsAt[sites_.ofRow[row]].push_back(row);
      mean += sites_.values[row] / count;
      noise += sites_.noiseOfRow(sites_.ofRow[row], noiseVariance()) / count;
    }

    const auto point = sites_.means.x.middleRows(sites_.ofRow[groups[g].front()], 1);
    const std::vector<Index> near =
        tree_.nearest(point.transpose(), neighbours_ + sizeOf(rowsAt), units().size());
    Observations around = units().select(near, noiseVariance());
    Vector weights =
        Vector::NullaryExpr(sizeOf(near), [&](Index k) { return units().weightOf(near[k]); });
    for (const auto& [site, rows] : rowsAt) {
      const Index k = std::ranges::find(near, cells_ ? cells_->ofRow[site] : site) - near.begin();
      const double left = sites_.counts[site] - static_cast<double>(rows.size());
      const double taken = sites_.weightOf(site) - (left > 0.0 ? sites_.measurements(left) : 0.0);
      if (k == sizeOf(near)) {
        continue;
      }
      weights[k] -= taken;
      if (weights[k] > 0.0) {
        const double share = taken / weights[k];
        around.x.row(k) += share * (around.x.row(k) - sites_.means.x.row(site));
        around.y[k] += share * (around.y[k] - sites_.values(rows).mean());
        around.knownNoise[k] *= 1.0 + share;
      }
    }
    std::vector<Index> kept;
    for (Index k = 0; k < sizeOf(near) && sizeOf(kept) < neighbours_; ++k) {
      if (weights[k] > 0.0) {
        kept.push_back(k);
      }
    }
    require(!kept.empty(), "A group may not hold every row.");
    const Observations others{.x = around.x(kept, Eigen::all),
                              .y = around.y(kept),
                              .knownNoise = around.knownNoise(kept)};
    const Marginals own = predictMarginals({form_, hyperparameters_, others}, point, false);
    result.error[g] = mean - own.mean[0];
    result.variance[g] = own.variance[0] + noise / count;
  });
  return result;
}

ValueAndGradient VecchiaProcess::logLikelihood() const {
  return VecchiaLikelihood(form_, sites_, metric_, neighbours_, sites_.size())
      .evaluate(hyperparameters_, 0.0);
}

}  // namespace krige
