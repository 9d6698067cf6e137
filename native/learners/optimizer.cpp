#include "learners/optimizer.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "math/parallel.hpp"

namespace krige::learners {

void descend(Vector& weights, Index examples, const Training& training, const BatchGradient& add) {
  constexpr double kMomentum = 0.9;
  constexpr double kMemory = 0.999;
  const Index batches = (examples + training.batchSize - 1) / training.batchSize;
  const Index steps = batches * training.epochs;
  Vector gradient(weights.size());
  Eigen::ArrayXd mean = Eigen::ArrayXd::Zero(weights.size());
  Eigen::ArrayXd square = mean;
  for (Index step = 0; step < steps; ++step) {
    throwIfCancelled();
    const Index first = step % batches * training.batchSize;
    gradient.setZero();
    add(first, std::min(training.batchSize, examples - first), gradient);
    gradient *= 1.0 / std::max(1.0, gradient.norm());

    const auto done = static_cast<double>(step);
    const double phase = std::numbers::pi * done / static_cast<double>(steps);
    const double rate = 0.5 * training.learningRate * (1.0 + std::cos(phase));
    mean = kMomentum * mean + gradient.array();
    if (training.optimizer == Training::Optimizer::Sgd) {
      weights.array() -= rate * mean;
      continue;
    }
    square = kMemory * square + (1.0 - kMemory) * gradient.array().square();
    const double decay = training.optimizer == Training::Optimizer::AdamW ? 0.01 * rate : 0.0;
    const double length = rate * (1.0 - kMomentum) / (1.0 - std::pow(kMomentum, done + 1.0)) *
                          std::sqrt(1.0 - std::pow(kMemory, done + 1.0));
    weights = (1.0 - decay) * weights.array() - length * mean / (square.sqrt() + 1e-8);
  }
}

}  // namespace krige::learners
