#include <algorithm>
#include <cmath>
#include <numbers>

#include "acquisition/baseline.hpp"
#include "check.hpp"
#include "gp/blocks.hpp"
#include "gp/classifier.hpp"
#include "gp/likelihood.hpp"
#include "gp/prediction.hpp"
#include "pareto/hypervolume.hpp"
#include "pareto/open_region.hpp"

namespace krige::test {
namespace {

double gainFromBoxes(const OpenRegion& region, const Points& point) {
  const Index width = region.objectives();
  double total = 0.0;
  for (Index box = 0; box < region.boxCount(); ++box) {
    const double* lower = &region.corners()[2 * width * box];
    double volume = 1.0;
    for (Index j = 0; j < width; ++j) {
      volume *= std::max(0.0, std::min(point(0, j), lower[width + j]) - lower[j]);
    }
    total += volume;
  }
  return total;
}

/// Points arrive in any order, dominate earlier ones and, on the coarse grid, often tie.
void boxesGiveTheHypervolumeGain() {
  for (Index objectives = 1; objectives <= 6; ++objectives) {
    for (Seed seed = 0; seed < 12; ++seed) {
      const double levels = seed % 2 == 0 ? 5.0 : 1e6;
      const Points points = (randomPoints(25, objectives, seed) * levels).array().floor() / levels;
      const Vector reference = Vector::Zero(objectives);
      OpenRegion region(reference);
      double total = 0.0;
      for (Index i = 0; i < points.rows(); ++i) {
        total += gainFromBoxes(region, points.row(i));
        region.insert(points.row(i).data());
        checkClose(total, hypervolume(points.topRows(i + 1), reference), 1e-13, "summed gains");
        check(objectives > 3 || region.boxCount() <= 2 * i + 3, "boxes stay few");
      }
    }
  }
}

Observations line(Index rows, double noise) {
  const Points x = Vector::LinSpaced(rows, 0.0, 1.0);
  return {.x = x, .y = x.col(0), .knownNoise = Vector::Constant(rows, noise)};
}

Form smooth() {
  return {.kernel = {
              .type = &kernelType("rbf"), .columns = {0}, .categorical = {false}, .operands = {}}};
}

void jitterIsPartOfTheGradient() {
  const Form kernel = smooth();
  const Observations data = line(30, 0.0);
  Likelihood likelihood(kernel, data);
  const auto at = [&](double variance) {
    return likelihood.evaluate(Eigen::Vector4d(0.5, variance, 0, 0), 1e-4);
  };
  checkClose(at(1.0).gradient[1], (at(std::exp(1e-5)).value - at(std::exp(-1e-5)).value) / 2e-5,
             1e-5, "slope in the variance");
}

/// Clusters too far apart to covary are independent in truth, so there the blocks lose nothing.
void blocksFindClusters() {
  const Form kernel = smooth();
  Observations data = line(30, kUnknownNoise);
  for (Index i = 0; i < data.x.rows(); ++i) {
    data.x(i, 0) += 100.0 * static_cast<double>(i % 3);
  }
  const std::vector<Observations> blocks = neighbourBlocks(data, 12);
  check(blocks.size() == 3, "the fewest blocks");
  const Vector hyperparameters = Eigen::Vector4d(0.5, 2.0, 0.01, 0.3);
  const ValueAndGradient whole = Likelihood(kernel, data).evaluate(hyperparameters);
  const ValueAndGradient parts = BlockLikelihood(kernel, blocks).evaluate(hyperparameters, 0.0);
  checkClose(parts.value, whole.value, 1e-9, "the value");
  checkClose((parts.gradient - whole.gradient).norm(), 0.0, 1e-8, "the gradient");
}

void jitterEscalatesAndThenGivesUp() {
  Basis basis(makeKernel(smooth().kernel, Eigen::Vector2d(0.5, 1.0)));
  const Points twice = Points::Zero(2, 1);
  // Noise below zero stands in for rounding error of that size.
  check(errorCode([&] { basis.append(twice, Vector::Constant(2, -0.5)); }) == "NUMERICAL_FAILURE",
        "gives up");
  checkClose(basis.append(twice, Vector::Constant(2, -3e-7)), 1e-6, 1e-12,
             "the first step that is enough");
}

/// With one label, propagation is exact: the posterior of N(0, v) under Φ(f) is skew-normal.
void classifierMatchesClosedForm() {
  const Vector fixed = Eigen::Vector4d(0.5, 3.0, 0.0, 0.0);
  const HyperparameterSearch search{
      .lower = fixed, .upper = fixed, .priors = std::vector<Prior>(4), .starts = fixed.transpose()};
  const Points x = Points::Zero(1, 1);
  const Marginals latent =
      predictMarginals(fitClassifier(smooth(), x, -Vector::Ones(1), search), x, false);
  const double mean = -3.0 / std::sqrt(1.0 + 3.0) * std::sqrt(2.0 / std::numbers::pi);
  checkClose(latent.mean[0], mean, 1e-3, "mean");
  checkClose(latent.variance[0], 3.0 - mean * mean, 1e-3, "variance");
}

void pruningKeepsContenders() {
  const auto kept = [](double noise) {
    const Observations data = line(21, noise);
    const auto model =
        std::make_shared<GaussianProcess>(smooth(), Eigen::Vector4d(0.5, 1, 0, 0), data);
    return pruneBaseline({model}, {std::nullopt}, data.x, Vector::Constant(1, -kInfinity));
  };
  check(kept(1e-8).rows() == 1 && kept(1e-8)(0, 0) == 1.0, "only the best, when it is certain");
  check(kept(0.01).rows() > 3 && kept(0.01).minCoeff() > 0.4, "its neighbours too, under noise");
}

}  // namespace

std::vector<Case> modelCases() {
  return {{"boxes give the hypervolume gain", boxesGiveTheHypervolumeGain},
          {"jitter is part of the gradient", jitterIsPartOfTheGradient},
          {"blocks find clusters", blocksFindClusters},
          {"jitter escalates, and then gives up", jitterEscalatesAndThenGivesUp},
          {"pruning keeps the contenders", pruningKeepsContenders},
          {"the classifier matches a closed form", classifierMatchesClosedForm}};
}

}  // namespace krige::test
