// Fully connected layers. A batch is a matrix with an example in each column. Its rows are padded
// to a multiple of 8 on every machine, so that saved weights do not depend on the registers' width.
#pragma once

#include <cstdint>
#include <vector>

#include "learners/state.hpp"
#include "math/random.hpp"

namespace krige::learners {

inline constexpr Index kMostUnits = 4096;
inline constexpr Index kMostLayers = 64;

enum class Activation : std::uint8_t { None, Relu, Gelu, Tanh, Silu };

struct Layer {
  Index units = 1;
  Activation activation = Activation::None;
  /// The chance that a unit is silenced, in a pass that has a source of randomness.
  double dropout = 0.0;
};

constexpr Index padded(Index units) { return (units + 7) / 8 * 8; }

/// Layers one after another. Their weights are a run of a vector that the whole network shares.
class Stack {
 public:
  /// What a forward pass leaves for the backward one.
  struct Tape {
    std::vector<Matrix> inputs;
    std::vector<Matrix> slopes;
  };

  /// Takes its weights from `weightCount` on, and raises that by their number.
  Stack(Index inputs, std::vector<Layer> layers, Index& weightCount);

  /// Uniform within ±1/√inputs.
  void initialize(Vector& weights, Random& random) const;

  /// Rows of `batch` past the inputs are ignored, and those of the result are 0. With a `tape`,
  /// each example has its own dropout. Without, all share one, which makes the pass a smooth
  /// function.
  [[nodiscard]] Matrix forward(const Vector& weights, Matrix batch, Tape* tape,
                               Random* dropout = nullptr) const;

  /// Given ∂f/∂output, with 0 in the padding, adds ∂f/∂weights to `gradient` and returns ∂f/∂input.
  Matrix backward(const Vector& weights, const Tape& tape, Matrix slopes, Vector& gradient) const;

 private:
  [[nodiscard]] Index inputsOf(Index layer) const {
    return layer == 0 ? inputs_ : layers_[layer - 1].units;
  }

  Index inputs_;
  std::vector<Layer> layers_;
  /// Where each layer's padded units × (inputs + 1) weights start. The last column is the biases.
  std::vector<Index> offsets_;
};

}  // namespace krige::learners
