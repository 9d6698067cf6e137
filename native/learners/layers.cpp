#include "learners/layers.hpp"

#include <utility>

#include "math/panel.hpp"

namespace krige::learners {
namespace {

using simd::broadcast;
using simd::Pack;

constexpr Index kMostWeights = Index{1} << 26U;

struct Response {
  Pack value;
  Pack slope;
};

Response logistic(Pack t) {
  const Pack one = broadcast(1.0);
  const Pack tail = simd::decay(simd::max(t, -1.0 * t));
  const Pack value = simd::selectLess(t, broadcast(0.0), tail, one) / (one + tail);
  return {.value = value, .slope = value * (one - value)};
}

/// GELU is in the tanh form of Hendrycks and Gimpel (2016).
template <Activation Kind>
EIGEN_ALWAYS_INLINE Response respond(Pack t) {
  const Pack zero = broadcast(0.0);
  const Pack one = broadcast(1.0);
  if constexpr (Kind == Activation::Relu) {
    return {.value = simd::max(t, zero), .slope = simd::whereLess(zero, t, one)};
  } else if constexpr (Kind == Activation::Tanh) {
    const auto [value, slope] = logistic(2.0 * t);
    return {.value = 2.0 * value - one, .slope = 4.0 * slope};
  } else {
    constexpr double kRate = Kind == Activation::Gelu ? 1.5957691216057308 : 1.0;
    const Pack bend = (Kind == Activation::Gelu ? 0.044715 : 0.0) * t * t;
    const auto [value, slope] = logistic(kRate * t * (one + bend));
    return {.value = t * value, .slope = value + kRate * t * slope * (one + 3.0 * bend)};
  }
}

template <Activation Kind>
void activate(Matrix& values, Matrix& slopes) {
  for (Index k = 0; k < values.size(); k += simd::kLanes) {
    const auto [value, slope] = respond<Kind>(simd::load(values.data() + k));
    simd::store(values.data() + k, value);
    simd::store(slopes.data() + k, slope);
  }
}

/// Returns the slopes.
Matrix activate(Activation activation, Matrix& values) {
  Matrix slopes(values.rows(), values.cols());
  switch (activation) {
    case Activation::Relu:
      activate<Activation::Relu>(values, slopes);
      break;
    case Activation::Gelu:
      activate<Activation::Gelu>(values, slopes);
      break;
    case Activation::Tanh:
      activate<Activation::Tanh>(values, slopes);
      break;
    case Activation::Silu:
      activate<Activation::Silu>(values, slopes);
      break;
    default:
      slopes.setOnes();
  }
  return slopes;
}

Matrix dropoutMask(const Layer& layer, Index examples, Random& random) {
  Matrix mask(padded(layer.units), examples);
  for (Index k = 0; k < mask.size(); ++k) {
    mask(k) = random.uniform() < layer.dropout ? 0.0 : 1.0 / (1.0 - layer.dropout);
  }
  return mask;
}

}  // namespace

Stack::Stack(Index inputs, std::vector<Layer> layers, Index& weightCount)
    : inputs_(inputs), layers_(std::move(layers)) {
  for (Index k = 0; k < sizeOf(layers_); ++k) {
    offsets_.push_back(weightCount);
    weightCount += padded(layers_[k].units) * (inputsOf(k) + 1);
  }
  if (weightCount > kMostWeights) {
    throw Error("LIMIT_EXCEEDED", "The network has more than 2^26 weights. Make it smaller.");
  }
}

void Stack::initialize(Vector& weights, Random& random) const {
  for (Index k = 0; k < sizeOf(layers_); ++k) {
    Eigen::Map<Matrix> own(&weights[offsets_[k]], padded(layers_[k].units), inputsOf(k) + 1);
    const double bound = 1.0 / std::sqrt(static_cast<double>(inputsOf(k)));
    own.setZero();
    for (Index c = 0; c < own.cols(); ++c) {
      for (Index unit = 0; unit < layers_[k].units; ++unit) {
        own(unit, c) = bound * (2.0 * random.uniform() - 1.0);
      }
    }
  }
}

Matrix Stack::forward(const Vector& weights, Matrix batch, Tape* tape, Random* dropout) const {
  for (Index k = 0; k < sizeOf(layers_); ++k) {
    const Layer& layer = layers_[k];
    const Index inputs = inputsOf(k);
    const Eigen::Map<const Matrix> own(&weights[offsets_[k]], padded(layer.units), inputs + 1);
    Matrix values = product(own.leftCols(inputs), batch.topRows(inputs));
    values.colwise() += own.col(inputs);
    Matrix slopes = activate(layer.activation, values);
    if (dropout != nullptr && layer.dropout > 0.0) {
      const Index masks = tape != nullptr ? values.cols() : 1;
      const Matrix mask = dropoutMask(layer, masks, *dropout).replicate(1, values.cols() / masks);
      values.array() *= mask.array();
      slopes.array() *= mask.array();
    }
    if (tape != nullptr) {
      tape->inputs.push_back(std::move(batch));
      tape->slopes.push_back(std::move(slopes));
    }
    batch = std::move(values);
  }
  return batch;
}

Matrix Stack::backward(const Vector& weights, const Tape& tape, Matrix slopes,
                       Vector& gradient) const {
  for (Index k = sizeOf(layers_) - 1; k >= 0; --k) {
    const Index units = layers_[k].units;
    const Index inputs = inputsOf(k);
    slopes.array() *= tape.slopes[k].array();
    Eigen::Map<Matrix> change(&gradient[offsets_[k]], padded(units), inputs + 1);
    change.leftCols(inputs) += product(slopes, tape.inputs[k].topRows(inputs), true);
    change.col(inputs) += product(slopes, Matrix::Ones(slopes.cols(), 1));
    const Eigen::Map<const Matrix> own(&weights[offsets_[k]], padded(units), inputs);
    Matrix transposed = Matrix::Zero(padded(inputs), units);
    transposed.topRows(inputs) = own.topRows(units).transpose();
    slopes = product(transposed, slopes.topRows(units));
  }
  return slopes;
}

}  // namespace krige::learners
