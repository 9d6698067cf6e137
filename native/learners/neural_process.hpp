// The conditional neural process of Garnelo et al. (2018), with the attention of Kim et al. (2019).
#pragma once

#include "learners/layers.hpp"
#include "learners/optimizer.hpp"

namespace krige::learners {

struct ProcessShape {
  Index hiddenUnits = 1;
  /// With attention, a multiple of its 4 heads.
  Index latentUnits = 4;
  /// Layers of `hiddenUnits` after the first.
  Index encoderLayers = 0;
  Index decoderLayers = 0;
  Activation activation = Activation::Relu;
  bool attention = false;
};

/// An episode draws `targets` rows, of which the first `minContext` to `maxContext` are its
/// context.
struct Episodes {
  Index minContext = 1;
  Index maxContext = 1;
  Index targets = 2;
};

/// Rows of several episodes, an example in each column. Every episode has equally many targets.
struct EpisodeBatch {
  /// Inputs above outputs.
  Matrix context;
  /// Where each episode's context starts, and where the last one's ends.
  std::vector<Index> starts;
  /// Inputs alone.
  Matrix targets;
};

class NeuralProcess {
 public:
  NeuralProcess(Index inputs, Index outputs, const ProcessShape& shape);

  [[nodiscard]] Index weightCount() const { return weightCount_; }
  [[nodiscard]] Vector initialWeights(Random& random) const;

  /// The mean negative log density of `values`, outputs × targets, up to a constant. Adds its
  /// gradient to `gradient`.
  double loss(const Vector& weights, const EpisodeBatch& batch, const Matrix& values,
              Vector& gradient) const;

  [[nodiscard]] Inference predict(const Vector& weights, const Matrix& context,
                                  const Points& points) const;

 private:
  struct Pass;

  void encode(const Vector& weights, const Matrix& context, Pass& pass) const;
  /// Means above log variances.
  [[nodiscard]] Matrix decode(const Vector& weights, const std::vector<Index>& starts,
                              const Matrix& targets, Pass& pass) const;
  void addGradient(const Vector& weights, const std::vector<Index>& starts, const Pass& pass,
                   Matrix slopes, Vector& gradient) const;

  Index inputs_;
  Index outputs_;
  ProcessShape shape_;
  Index weightCount_ = 0;
  Stack encoder_;
  Stack decoder_;
  /// With attention: the maps to queries, to keys, and from the heads' results.
  std::vector<Stack> projections_;
};

/// An epoch has an episode for each row, up to 256 or an eighth of the rows, whichever is more.
Vector trainNeuralProcess(const Examples& data, const ProcessShape& shape, const Episodes& episodes,
                          const Training& training);

/// Every training row is context.
Inference inferNeuralProcess(StateReader& state, const Points& points);

}  // namespace krige::learners
