#include "learners/forest.hpp"

#include <algorithm>

#include "math/parallel.hpp"

namespace krige::learners {
namespace {

/// How often each row is drawn.
Vector drawRows(Index rows, const ForestSettings& settings, Random& random) {
  Index wanted =
      std::max(Index{1}, static_cast<Index>(settings.rowShare * static_cast<double>(rows)));
  Vector counts = Vector::Zero(rows);
  for (Index k = 0; k < rows && wanted > 0; ++k) {
    if (settings.bootstrap || wanted == rows - k || random.below(rows - k) < wanted) {
      counts[settings.bootstrap ? random.below(rows) : k] += 1.0;
      --wanted;
    }
  }
  return counts;
}

Tree growNumber(Index number, const SortedInputs& inputs, const Vector& targets,
                const ForestSettings& settings) {
  Random random(deriveSeed(settings.seed, number));
  const Vector weights = drawRows(targets.size(), settings, random);
  return growTree(inputs, targets, weights, settings.tree, random);
}

}  // namespace

Vector trainForest(const Examples& data, ForestSettings settings) {
  settings.tree.scattersThresholds = true;
  const SortedInputs inputs(data.x);
  const Vector targets = data.y.col(0);
  TreeSum sum{.trees = std::vector<Tree>(settings.trees),
              .weight = 1.0 / static_cast<double>(settings.trees),
              .isAverage = true};
  parallelFor(settings.trees, 1000.0 * static_cast<double>(data.x.size()),
              [&](Index k) { sum.trees[k] = growNumber(k, inputs, targets, settings); });
  return sum.toState(data.x.cols());
}

Vector trainBoosting(const Examples& data, const ForestSettings& settings, double learningRate) {
  const SortedInputs inputs(data.x);
  TreeSum sum{.trees = {}, .offset = data.y.col(0).mean(), .weight = learningRate};
  Vector residuals = data.y.col(0).array() - sum.offset;
  for (Index k = 0; k < settings.trees; ++k) {
    const Tree& tree = sum.trees.emplace_back(growNumber(k, inputs, residuals, settings));
    for (Index i = 0; i < residuals.size(); ++i) {
      residuals[i] -= learningRate * valueAt(tree, data.x.row(i).data());
    }
  }
  return sum.toState(data.x.cols());
}

}  // namespace krige::learners
