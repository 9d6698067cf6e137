#include "learners/deep_kernel.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "learners/perceptron.hpp"
#include "math/cholesky.hpp"

namespace krige::learners {
namespace {

constexpr double kLeastNoise = 1e-3;
constexpr double kFirstLogNoise = -2.0;

/// Where each task's rows start, and where the last one's end.
std::vector<Index> taskStarts(const Points& y) {
  std::vector<Index> starts{0};
  for (Index row = 1; row <= y.rows(); ++row) {
    if (row == y.rows() || y(row, 1) != y(row - 1, 1)) {
      starts.push_back(row);
    }
  }
  return starts;
}

}  // namespace

double deepKernelLoss(const Stack& stack, const Vector& weights, const Matrix& x, const Vector& y,
                      Vector& gradient) {
  const Index count = y.size();
  const Index last = weights.size() - 1;
  const double noise = std::exp(weights[last]);
  Stack::Tape tape;
  const Matrix features = stack.forward(weights, x, &tape);

  // With s = √5 · distance, k = (1 + s + s²/3) e⁻ˢ, and ∂k/∂a = −(5/3)(1 + s) e⁻ˢ (a − b).
  Matrix covariance(count, count);
  Matrix pull(count, count);
  for (Index j = 0; j < count; ++j) {
    for (Index i = 0; i <= j; ++i) {
      const double s = std::sqrt(5.0 * (features.col(i) - features.col(j)).squaredNorm());
      const double decay = std::exp(-s);
      covariance(i, j) = covariance(j, i) = 1.0 + (1.0 + s + s * s / 3.0) * decay;
      pull(i, j) = pull(j, i) = -5.0 / 3.0 * (1.0 + s) * decay;
    }
  }
  covariance.diagonal().array() += noise + kLeastNoise;
  Cholesky factor;
  const bool isDefinite = factor.extend(count, [&](RowRange rows, Matrix& panel) {
    panel = toPanel(Points(covariance.block(rows.first, 0, rows.count, panel.cols())));
  });
  if (!isDefinite) {
    throw Error("NUMERICAL_FAILURE", "The deep kernel overflowed. Scale its inputs.");
  }

  // ∂loss/∂K = (K⁻¹ − α αᵀ) / 2n, with α = K⁻¹ y.
  const auto solve = [&](Vector b) {
    return factor.backwardSolution(factor.forwardSolution(std::move(b)));
  };
  const Vector alpha = solve(y);
  const double scale = 0.5 / static_cast<double>(count);
  Matrix slopes = Matrix::Zero(features.rows(), count);
  for (Index i = 0; i < count; ++i) {
    const Vector own = scale * (solve(Vector::Unit(count, i)) - alpha[i] * alpha);
    gradient[last] += own[i] * noise;
    for (Index j = 0; j < count; ++j) {
      slopes.col(i) += 2.0 * own[j] * pull(j, i) * (features.col(i) - features.col(j));
    }
  }
  stack.backward(weights, tape, std::move(slopes), gradient);
  return scale * (y.dot(alpha) + factor.logDeterminant());
}

Vector trainDeepKernel(const Examples& data, const std::vector<Layer>& layers,
                       const Training& training) {
  require(data.y.cols() == 2, "A deep kernel needs a value and a task for each row.");
  Index weightCount = 0;
  const Stack stack(data.x.cols(), layers, weightCount);
  Random random(training.seed);
  Vector weights(weightCount + 1);
  stack.initialize(weights, random);
  weights[weightCount] = kFirstLogNoise;

  const std::vector<Index> starts = taskStarts(data.y);
  std::vector<Index> order(data.x.rows());
  std::iota(order.begin(), order.end(), 0);
  descend(weights, training.batchSize, training, [&](Index, Index most, Vector& gradient) {
    const Index task = random.below(sizeOf(starts) - 1);
    const Index end = starts[task + 1];
    const Index count = std::min(most, end - starts[task]);
    Matrix x(data.x.cols(), count);
    Vector y(count);
    for (Index k = 0; k < count; ++k) {
      const Index place = starts[task] + k;
      std::swap(order[place], order[place + random.below(end - place)]);
      x.col(k) = data.x.row(order[place]);
      y[k] = data.y(order[place], 0);
    }
    deepKernelLoss(stack, weights, x, y, gradient);
  });
  return perceptronState(data.x.cols(), layers, weights.head(weightCount));
}

}  // namespace krige::learners
