#pragma once

#include <cstdint>
#include <functional>

#include "math/random.hpp"
#include "math/types.hpp"

namespace krige::learners {

struct Training {
  /// Adam (Kingma and Ba 2015), the same with a weight decay of 0.01 (Loshchilov and Hutter 2019),
  /// and gradient descent with a momentum of 0.9.
  enum class Optimizer : std::uint8_t { Adam, AdamW, Sgd };

  Optimizer optimizer = Optimizer::Adam;
  Index epochs = 1;
  Index batchSize = 1;
  double learningRate = 0.01;
  Seed seed = 0;
};

/// Adds the gradient of the mean loss over `count` examples, from number `first` of an epoch on.
using BatchGradient = std::function<void(Index first, Index count, Vector& gradient)>;

/// Descends by batches. The rate falls to 0 along a cosine, so that the last steps settle, and each
/// gradient is clipped to a length of 1.
void descend(Vector& weights, Index examples, const Training& training, const BatchGradient& add);

}  // namespace krige::learners
