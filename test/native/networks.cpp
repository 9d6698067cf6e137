#include "check.hpp"
#include "learners/deep_kernel.hpp"
#include "learners/neural_process.hpp"

namespace krige::test {
namespace {

using namespace learners;

/// `loss` adds its gradient to its second argument. Padding is 0 in `weights`, and stays out.
void checkGradient(const Vector& weights,
                   const std::function<double(const Vector&, Vector&)>& loss) {
  Vector gradient = Vector::Zero(weights.size());
  Vector unused = gradient;
  loss(weights, gradient);
  for (Index k = 0; k < weights.size(); ++k) {
    const Vector step = 1e-6 * Vector::Unit(weights.size(), k);
    const double numeric =
        weights[k] == 0.0 ? 0.0
                          : (loss(weights + step, unused) - loss(weights - step, unused)) / 2e-6;
    checkClose(gradient[k], numeric, 1e-7, "slope in weight " + std::to_string(k));
  }
}

void stackGradients() {
  for (const Activation activation :
       {Activation::Relu, Activation::Gelu, Activation::Tanh, Activation::Silu}) {
    Index count = 0;
    const Stack stack(3, {{.units = 9, .activation = activation, .dropout = 0.3}, {.units = 2}},
                      count);
    Random random(1);
    Vector weights(count);
    stack.initialize(weights, random);
    checkGradient(weights, [&](const Vector& at, Vector& gradient) {
      Random dropout(2);
      Stack::Tape tape;
      const Matrix values =
          stack.forward(at, 4.0 * randomPoints(3, 5, 3).array() - 2.0, &tape, &dropout);
      stack.backward(at, tape, values, gradient);
      return 0.5 * values.squaredNorm();
    });
  }
}

void processGradients() {
  for (const bool attention : {false, true}) {
    const ProcessShape shape{.hiddenUnits = 5,
                             .latentUnits = 12,
                             .encoderLayers = 1,
                             .decoderLayers = 1,
                             .activation = Activation::Gelu,
                             .attention = attention};
    const NeuralProcess process(3, 2, shape);
    Random random(4);
    const EpisodeBatch batch{
        .context = randomPoints(5, 7, 5), .starts = {0, 3, 7}, .targets = randomPoints(3, 10, 6)};
    checkGradient(2.0 * process.initialWeights(random), [&](const Vector& at, Vector& gradient) {
      return process.loss(at, batch, randomPoints(2, 10, 7), gradient);
    });
  }
}

void deepKernelGradients() {
  Index count = 0;
  const Stack stack(3, {{.units = 6, .activation = Activation::Silu}, {.units = 2}}, count);
  Random random(8);
  Vector weights(count + 1);
  stack.initialize(weights, random);
  weights[count] = -1.5;
  const Vector y = randomPoints(30, 1, 9);
  checkGradient(2.0 * weights, [&](const Vector& at, Vector& gradient) {
    return deepKernelLoss(stack, at, randomPoints(3, 30, 10), y, gradient);
  });
}

}  // namespace

std::vector<Case> networkCases() {
  return {{"layers' gradients match differences", stackGradients},
          {"a deep kernel's gradient matches differences", deepKernelGradients},
          {"a neural process's gradient matches differences", processGradients}};
}

}  // namespace krige::test
