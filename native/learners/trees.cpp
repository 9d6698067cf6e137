#include "learners/trees.hpp"

#include <algorithm>
#include <cmath>

#include "math/parallel.hpp"

namespace krige::learners {
namespace {

constexpr Index kPointsPerRun = 256;

Tree readTree(StateReader& state, Index inputs) {
  const Matrix numbers = state.matrix(3, StateReader::kAny);
  StateReader::check(numbers.cols() > 0);
  Tree tree(numbers.cols());
  for (Index k = 0; k < numbers.cols(); ++k) {
    tree[k].input = StateReader::toWhole(numbers(0, k), -1, inputs - 1);
    tree[k].value = numbers(1, k);
    tree[k].left =
        tree[k].input < 0 ? 0 : StateReader::toWhole(numbers(2, k), k + 1, numbers.cols() - 2);
  }
  return tree;
}

}  // namespace

double valueAt(const Tree& tree, const double* point) {
  const Node* node = tree.data();
  while (node->input >= 0) {
    node = &tree[node->left + (point[node->input] > node->value ? 1 : 0)];
  }
  return node->value;
}

Index split(Tree& tree, Index leaf, Index input, double threshold) {
  const Index left = sizeOf(tree);
  tree[leaf] = {.input = input, .value = threshold, .left = left};
  tree.resize(left + 2);
  return left;
}

double between(double lower, double higher, double share) {
  const double middle = std::lerp(lower, higher, share);
  return middle < higher ? middle : lower;
}

Vector TreeSum::toState(Index inputs) const {
  StateWriter state;
  state.addWhole(inputs);
  state.add(offset);
  state.add(weight);
  state.addWhole(isAverage ? 1 : 0);
  state.addWhole(sizeOf(trees));
  for (const Tree& tree : trees) {
    state.addWhole(3);
    state.addWhole(sizeOf(tree));
    for (const Node& node : tree) {
      state.addWhole(node.input);
      state.add(node.value);
      state.addWhole(node.left);
    }
  }
  return state.finish();
}

Inference inferTrees(StateReader& state, const Points& points) {
  state.whole(points.cols(), points.cols());
  TreeSum sum;
  sum.offset = state.number();
  sum.weight = state.number();
  sum.isAverage = state.whole(0, 1) == 1;
  for (Index left = state.whole(1, 1'000'000); left > 0; --left) {
    sum.trees.push_back(readTree(state, points.cols()));
  }
  Points totals = Points::Zero(points.rows(), 1);
  Points squares = totals;
  const double work = 200.0 * kPointsPerRun * static_cast<double>(sum.trees.size());
  parallelFor((points.rows() + kPointsPerRun - 1) / kPointsPerRun, work, [&](Index run) {
    const Index end = std::min(points.rows(), (run + 1) * kPointsPerRun);
    for (const Tree& tree : sum.trees) {
      for (Index i = run * kPointsPerRun; i < end; ++i) {
        const double value = valueAt(tree, points.row(i).data());
        totals(i, 0) += sum.weight * value;
        squares(i, 0) += sum.weight * value * value;
      }
    }
  });
  Inference result{.mean = totals.array() + sum.offset};
  if (sum.isAverage) {
    result.variance = (squares.array() - totals.array().square()).max(0.0);
  }
  return result;
}

}  // namespace krige::learners
