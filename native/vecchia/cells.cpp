#include "vecchia/cells.hpp"

#include <algorithm>

#include "gp/prediction.hpp"
#include "math/parallel.hpp"
#include "vecchia/metric.hpp"

namespace krige {
namespace {

/// The sites at which errors are compared.
constexpr Index kProbes = 64;

/// Cells must leave no more than this share of the squared error. The model may be too
/// smooth, and then underrates what they blur.
constexpr double kWorthwhileShare = 0.8;

/// Noise below this share of the values' variance is what a kernel misses of an exact simulator.
constexpr double kLeastNoiseShare = 1e-5;

/// Of the gap between the mean over the sites of `cell` and the value at their centroid.
double gapVariance(const Kernel& kernel, const Sites& sites, const Sites& cells, Index cell) {
  std::vector<Index> members;
  for (Index site = 0; site < sites.size(); ++site) {
    if (cells.ofRow[site] == cell) {
      members.push_back(site);
    }
  }
  const Points points = stacked(sites.means.x(members, Eigen::all), cells.means.x.row(cell));
  Vector weights = Vector::Constant(points.rows(), -1.0);
  for (Index k = 0; k < sizeOf(members); ++k) {
    weights[k] = sites.weightOf(members[k]) / cells.weightOf(cell);
  }
  double variance = 0.0;
  for (Index panel = 0; panel < panelCount(points.rows()); ++panel) {
    const auto [first, count] = panelRange(panel, points.rows());
    Matrix block(panelHeight(count), points.rows());
    kernel.covariance(toPanel(points.middleRows(first, count)), points, block);
    variance += weights.segment(first, count).dot(block.topRows(count).lazyProduct(weights));
  }
  return variance;
}

}  // namespace

Sites cellsOf(const Sites& sites, const Metric& metric, Index cellSites) {
  return {sites, NeighbourTree(sites.means.x, metric, cellSites).leafOfEachRow()};
}

Index bestCellSize(const Form& form, const Vector& hyperparameters, const Sites& sites,
                   Index neighbours) {
  const double noise =
      hyperparameters[HyperparameterLayout::of(hyperparameters.size(), form.trend).noise()];
  const Metric metric = metricOf(form.kernel, hyperparameters, sites.means.x);
  const Observations& means = sites.means;
  const double variance = (means.y.array() - means.y.mean()).square().mean();
  // Labels have no centroid, and a curved trend has a gap that the kernel does not tell of.
  if (sites.size() <= neighbours || (metric.caps.array() < kInfinity).any() ||
      form.trend.size() > means.x.cols() ||
      means.knownNoise.minCoeff() < means.knownNoise.maxCoeff() ||
      sites.noiseOfRow(0, noise) <= kLeastNoiseShare * variance) {
    return 1;
  }

  const auto kernel = makeKernel(form.kernel, hyperparameters);
  const auto squaredError = [&](const Sites& units) {
    const NeighbourTree tree(units.means.x, metric);
    Vector errors(kProbes);
    parallelFor(kProbes, kInfinity, [&](Index probe) {
      const Index site = Random(deriveSeed(0, probe)).below(sites.size());
      const auto point = means.x.middleRows(site, 1);
      const auto near = tree.nearest(point.transpose(), neighbours, units.size());
      const GaussianProcess local(form, hyperparameters, units.select(near, noise));
      errors[probe] = predictMarginals(local, point, false).variance[0];
      if (&units != &sites) {
        errors[probe] += gapVariance(*kernel, sites, units, units.ofRow[site]);
      }
    });
    return errors.mean();
  };
  Index best = 1;
  const double plain = squaredError(sites);
  double least = plain;
  for (Index size = 4; size <= kMostCellSites && best * neighbours < sites.size(); size *= 4) {
    const double error = squaredError(cellsOf(sites, metric, size));
    if (!(error < least)) {
      break;
    }
    best = size;
    least = error;
  }
  return least < kWorthwhileShare * plain ? best : 1;
}

}  // namespace krige
