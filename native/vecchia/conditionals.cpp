#include "vecchia/conditionals.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "math/normal.hpp"
#include "math/panel.hpp"
#include "math/parallel.hpp"
#include "math/random.hpp"

namespace krige {
namespace {

/// One term in so many is from the maximin start of the order, which is chosen from a random sample
/// that is as many times as large.
constexpr Index kTermsForEachSpread = 8;

/// Terms are summed in runs of this many, whatever the number of threads.
constexpr Index kTermsInRun = 32;

/// A shuffle, in which each of the first `spread` is the farthest from those before it.
std::vector<Index> orderOf(const Points& points, const Metric& metric, Index spread) {
  std::vector<Index> order(points.rows());
  std::iota(order.begin(), order.end(), 0);
  Random random(0);
  for (Index k = sizeOf(order) - 1; k > 0; --k) {
    std::swap(order[k], order[random.below(k + 1)]);
  }
  const Index count = std::min(points.rows(), kTermsForEachSpread * spread);
  Matrix pool = points(std::vector(order.begin(), order.begin() + count), Eigen::all);
  Vector gaps = Vector::Constant(count, kInfinity);
  for (Index k = 1; k < spread; ++k) {
    throwIfCancelled();
    auto rest = gaps.tail(count - k);
    rest = rest.cwiseMin(metric.squaredDistances(pool.bottomRows(count - k), pool.row(k - 1)));
    const Index farthest = std::max_element(gaps.data() + k, gaps.data() + count) - gaps.data();
    std::swap(order[k], order[farthest]);
    std::swap(gaps[k], gaps[farthest]);
    pool.row(k).swap(pool.row(farthest));
  }
  return order;
}

}  // namespace

VecchiaLikelihood::VecchiaLikelihood(const Form& form, const Sites& sites, const Metric& metric,
                                     Index neighbours, Index terms)
    : form_(&form), sites_(&sites), sets_(std::min(terms, sites.size())) {
  const Points& points = sites.means.x;
  const Index spread = sizeOf(sets_) / kTermsForEachSpread;
  const std::vector<Index> order = orderOf(points, metric, spread);
  const NeighbourTree tree(points, metric, NeighbourTree::kLeafRows, order);
  parallelFor(sizeOf(sets_), 1e5, [&](Index term) {
    const Index rank = term < spread ? term
                                     : spread + (term - spread) * (sites.size() - spread) /
                                                    (sizeOf(sets_) - spread);
    sets_[term] = tree.nearest(points.row(order[rank]), neighbours, rank);
    sets_[term].push_back(order[rank]);
  });
}

// With L the factor of a set and w = L⁻¹(y − mean), the term is −log Lₙₙ − z²/2, where z = wₙ. It
// is the set's log likelihood less the neighbours', and so are its weights W (gp/likelihood.cpp).
// They have rank two: W = u bᵀ + b uᵀ, with u = L⁻ᵀeₙ and b = L⁻ᵀ(z w₁, …, z wₙ₋₁, (z² − 1)/2).
void VecchiaLikelihood::addTerm(const std::vector<Index>& set, const Vector& hyperparameters,
                                double leastJitter, Basis& basis, ValueAndGradient& total) const {
  const Trend& trend = form_->trend;
  const auto layout = HyperparameterLayout::of(hyperparameters.size(), trend);
  const double learnedNoise = hyperparameters[layout.noise()];
  const Observations data = sites_->select(set, learnedNoise);
  const Index size = sizeOf(set);
  const Index last = size - 1;
  const Matrix x = data.x;

  const double jitter = basis.append(data.x, data.knownNoise, leastJitter);
  const Cholesky& factor = basis.factor();
  Vector whitened = factor.forwardSolution(data.y - trend.meanAt(x, hyperparameters));
  const double z = whitened[last];
  total.value -= std::log(factor.row(last)[last]) + 0.5 * z * z + kLogSqrtTwoPi;

  whitened *= z;
  whitened[last] = 0.5 * (z * z - 1.0);
  Vector u = Vector::Zero(panelHeight(size));
  Vector b = u;
  u.head(size) = factor.backwardSolution(Vector::Unit(size, last));
  b.head(size) = factor.backwardSolution(whitened);
  for (Index panel = 0; panel < panelCount(size); ++panel) {
    const auto [first, count] = panelRange(panel, size);
    const Index height = panelHeight(count);
    Matrix weights(height, size - first);
    for (Index j = first; j < size; ++j) {
      // Entries right of the diagonal block also stand for their mirror images.
      const double share = j < first + count ? 0.5 : 1.0;
      weights.col(j - first) =
          share * b[j] * u.segment(first, height) + share * u[j] * b.segment(first, height);
    }
    weights.diagonal() *= 1.0 + jitter;
    basis.kernel().addParameterGradient(toPanel(data.x.middleRows(first, count)),
                                        data.x.bottomRows(size - first), weights,
                                        total.gradient.head(layout.kernelCount));
  }
  for (Index k = 0; k < size; ++k) {
    if (sites_->means.knownNoise[set[k]] < 0.0) {
      total.gradient[layout.noise()] += u[k] * b[k] * data.knownNoise[k];
    }
  }
  total.gradient[layout.constant()] += z * u.sum();
  if (trend.size() > 0) {
    total.gradient.segment(layout.firstCoefficient(), trend.size()) +=
        z * trend.termsAt(x).transpose().lazyProduct(u.head(size));
  }

  // The density of the site's replicates about their mean.
  const Index site = set.back();
  const double count = sites_->weightOf(site);
  const double noise = sites_->noiseOfRow(site, learnedNoise);
  if (count > 1.0 && noise > 0.0) {
    const double squares = sites_->scatters[site] / noise;
    total.value -=
        (count - 1.0) * (kLogSqrtTwoPi + 0.5 * std::log(noise)) + 0.5 * (squares + std::log(count));
    if (sites_->means.knownNoise[site] < 0.0) {
      total.gradient[layout.noise()] += 0.5 * (squares - (count - 1.0));
    }
  }
}

ValueAndGradient VecchiaLikelihood::evaluate(const Vector& hyperparameters,
                                             double leastJitter) const {
  const std::shared_ptr<const Kernel> kernel = makeKernel(form_->kernel, hyperparameters);
  ValueAndGradient total{.gradient = Vector::Zero(hyperparameters.size())};
  std::vector shares((sets_.size() + kTermsInRun - 1) / kTermsInRun, total);
  parallelFor(sizeOf(shares), kInfinity, [&](Index run) {
    Basis basis(kernel);
    const Index end = std::min(sizeOf(sets_), (run + 1) * kTermsInRun);
    for (Index term = run * kTermsInRun; term < end; ++term) {
      basis.reset(kernel);
      addTerm(sets_[term], hyperparameters, leastJitter, basis, shares[run]);
    }
  });
  for (const auto& [value, gradient] : shares) {
    total.value += value;
    total.gradient += gradient;
  }
  return total;
}

}  // namespace krige
