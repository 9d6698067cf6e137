#include "learners/perceptron.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "math/parallel.hpp"

namespace krige::learners {
namespace {

constexpr Index kPasses = 20;
constexpr Index kPointsAtOnce = 128;

}  // namespace

Vector trainPerceptron(const Examples& data, std::vector<Layer> hidden, const Training& training) {
  const Index outputs = data.y.cols();
  std::vector<Layer> layers = std::move(hidden);
  layers.push_back({.units = outputs});
  Index weightCount = 0;
  const Stack stack(data.x.cols(), layers, weightCount);
  Random random(training.seed);
  Vector weights(weightCount);
  stack.initialize(weights, random);

  std::vector<Index> order(data.x.rows());
  std::iota(order.begin(), order.end(), 0);
  descend(weights, sizeOf(order), training, [&](Index first, Index count, Vector& gradient) {
    Matrix x(data.x.cols(), count);
    Matrix y = Matrix::Zero(padded(outputs), count);
    for (Index k = 0; k < count; ++k) {
      const Index place = first + k;
      std::swap(order[place], order[place + random.below(sizeOf(order) - place)]);
      x.col(k) = data.x.row(order[place]);
      y.col(k).head(outputs) = data.y.row(order[place]);
    }
    Stack::Tape tape;
    const Matrix errors = stack.forward(weights, std::move(x), &tape, &random) - y;
    stack.backward(weights, tape, 2.0 / static_cast<double>(count * outputs) * errors, gradient);
  });

  return perceptronState(data.x.cols(), layers, weights);
}

Vector perceptronState(Index inputs, const std::vector<Layer>& layers, const Vector& weights) {
  StateWriter state;
  state.addWhole(inputs);
  state.addWhole(sizeOf(layers));
  for (const Layer& layer : layers) {
    state.addWhole(layer.units);
    state.addWhole(static_cast<Index>(layer.activation));
    state.add(layer.dropout);
  }
  state.addMatrix(weights);
  return state.finish();
}

Inference inferPerceptron(StateReader& state, const Points& points) {
  state.whole(points.cols(), points.cols());
  std::vector<Layer> layers(state.whole(1, kMostLayers + 1));
  for (Layer& layer : layers) {
    layer.units = state.whole(1, kMostUnits);
    layer.activation = state.choice(Activation::Silu);
    layer.dropout = state.number();
  }
  Index weightCount = 0;
  const Stack stack(points.cols(), layers, weightCount);
  const Vector weights = state.matrix(weightCount, 1);
  const Index outputs = layers.back().units;
  const bool isRandom =
      std::ranges::any_of(layers, [](const Layer& own) { return own.dropout > 0.0; });
  const Index passes = isRandom ? kPasses : 1;

  Inference result{.mean = Points::Zero(points.rows(), outputs)};
  Points scatter = result.mean;
  const double work = 2.0 * static_cast<double>(kPointsAtOnce * passes * weightCount);
  parallelFor((points.rows() + kPointsAtOnce - 1) / kPointsAtOnce, work, [&](Index run) {
    const Index first = run * kPointsAtOnce;
    const Index count = std::min(kPointsAtOnce, points.rows() - first);
    auto mean = result.mean.middleRows(first, count);
    Random random(0);
    for (Index pass = 1; pass <= passes; ++pass) {
      const Points values =
          stack.forward(weights, points.middleRows(first, count).transpose(), nullptr, &random)
              .topRows(outputs)
              .transpose();
      const Points surprise = values - mean;
      mean += surprise / static_cast<double>(pass);
      scatter.middleRows(first, count) += surprise.cwiseProduct(values - mean);
    }
  });
  if (isRandom) {
    result.variance = scatter / static_cast<double>(passes - 1);
  }
  return result;
}

}  // namespace krige::learners
