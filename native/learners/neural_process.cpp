#include "learners/neural_process.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

#include "learners/attention.hpp"
#include "math/parallel.hpp"

namespace krige::learners {
namespace {

constexpr Index kTargetsAtOnce = 128;
constexpr double kLargestLogVariance = 20.0;
constexpr double kLeastVariance = 1e-6;

enum Projection : std::uint8_t { Queries, Keys, Mixture };

std::vector<Layer> layersOf(const ProcessShape& shape, Index further, Index outputs) {
  std::vector<Layer> layers(further + 1,
                            {.units = shape.hiddenUnits, .activation = shape.activation});
  layers.push_back({.units = outputs});
  return layers;
}

Eigen::ArrayXXd variancesOf(const Matrix& logs) {
  return logs.array().min(kLargestLogVariance).exp() + kLeastVariance;
}

}  // namespace

struct NeuralProcess::Pass {
  Stack::Tape encoder;
  Stack::Tape decoder;
  std::array<Stack::Tape, 3> projections;
  Attention attention;
};

NeuralProcess::NeuralProcess(Index inputs, Index outputs, const ProcessShape& shape)
    : inputs_(inputs),
      outputs_(outputs),
      shape_(shape),
      encoder_(inputs + outputs, layersOf(shape, shape.encoderLayers, shape.latentUnits),
               weightCount_),
      decoder_(shape.latentUnits + inputs, layersOf(shape, shape.decoderLayers, 2 * outputs),
               weightCount_) {
  if (shape.attention) {
    require(shape.latentUnits % Attention::kHeads == 0,
            "Attention needs latent units that divide by 4.");
    for (const Index width : {inputs, inputs, shape.latentUnits}) {
      projections_.emplace_back(width, std::vector<Layer>{{.units = shape.latentUnits}},
                                weightCount_);
    }
  }
}

Vector NeuralProcess::initialWeights(Random& random) const {
  Vector weights(weightCount_);
  encoder_.initialize(weights, random);
  decoder_.initialize(weights, random);
  for (const Stack& projection : projections_) {
    projection.initialize(weights, random);
  }
  return weights;
}

void NeuralProcess::encode(const Vector& weights, const Matrix& context, Pass& pass) const {
  pass.attention.values = encoder_.forward(weights, context, &pass.encoder);
  if (shape_.attention) {
    pass.attention.keys = projections_[Keys].forward(weights, context, &pass.projections[Keys]);
  }
}

Matrix NeuralProcess::decode(const Vector& weights, const std::vector<Index>& starts,
                             const Matrix& targets, Pass& pass) const {
  const Index latent = shape_.latentUnits;
  Matrix joined(latent + inputs_, targets.cols());
  joined.bottomRows(inputs_) = targets;
  if (shape_.attention) {
    pass.attention.queries =
        projections_[Queries].forward(weights, targets, &pass.projections[Queries]);
    joined.topRows(latent) =
        projections_[Mixture]
            .forward(weights, pass.attention.attend(latent, starts), &pass.projections[Mixture])
            .topRows(latent);
  } else {
    const Index each = targets.cols() / (sizeOf(starts) - 1);
    for (Index e = 0; e + 1 < sizeOf(starts); ++e) {
      const Vector summary =
          pass.attention.values.block(0, starts[e], latent, starts[e + 1] - starts[e])
              .rowwise()
              .mean();
      joined.block(0, e * each, latent, each).colwise() = summary;
    }
  }
  return decoder_.forward(weights, std::move(joined), &pass.decoder);
}

void NeuralProcess::addGradient(const Vector& weights, const std::vector<Index>& starts,
                                const Pass& pass, Matrix slopes, Vector& gradient) const {
  const Index latent = shape_.latentUnits;
  Matrix summaries =
      decoder_.backward(weights, pass.decoder, std::move(slopes), gradient).topRows(padded(latent));
  summaries.bottomRows(padded(latent) - latent).setZero();
  Matrix encodings(padded(latent), starts.back());
  if (shape_.attention) {
    const auto back = [&](Projection which, const Matrix& own) {
      return projections_[which].backward(weights, pass.projections[which], own, gradient);
    };
    const Attention pulls = pass.attention.slopesOf(latent, starts, back(Mixture, summaries));
    back(Queries, pulls.queries);
    back(Keys, pulls.keys);
    encodings = pulls.values;
  } else {
    const Index each = summaries.cols() / (sizeOf(starts) - 1);
    for (Index e = 0; e + 1 < sizeOf(starts); ++e) {
      const Index count = starts[e + 1] - starts[e];
      const Vector share = summaries.middleCols(e * each, each).rowwise().sum() / count;
      encodings.middleCols(starts[e], count).colwise() = share;
    }
  }
  encoder_.backward(weights, pass.encoder, std::move(encodings), gradient);
}

double NeuralProcess::loss(const Vector& weights, const EpisodeBatch& batch, const Matrix& values,
                           Vector& gradient) const {
  Pass pass;
  encode(weights, batch.context, pass);
  const Matrix heads = decode(weights, batch.starts, batch.targets, pass);
  const Matrix logs = heads.middleRows(outputs_, outputs_);
  const Eigen::ArrayXXd variances = variancesOf(logs);
  const Eigen::ArrayXXd errors = heads.topRows(outputs_) - values;
  const Eigen::ArrayXXd ratios = errors.square() / variances;
  const double share = 1.0 / static_cast<double>(values.size());
  Matrix slopes = Matrix::Zero(heads.rows(), heads.cols());
  slopes.topRows(outputs_) = share * errors / variances;
  slopes.middleRows(outputs_, outputs_) =
      0.5 * share * (1.0 - ratios) * (1.0 - kLeastVariance / variances);
  addGradient(weights, batch.starts, pass, std::move(slopes), gradient);
  return 0.5 * share * (variances.log() + ratios).sum();
}

Inference NeuralProcess::predict(const Vector& weights, const Matrix& context,
                                 const Points& points) const {
  Pass encoded;
  encode(weights, context, encoded);
  Inference result{.mean = Points(points.rows(), outputs_),
                   .variance = Points(points.rows(), outputs_)};
  parallelFor((points.rows() + kTargetsAtOnce - 1) / kTargetsAtOnce, kInfinity, [&](Index run) {
    const Index first = run * kTargetsAtOnce;
    const Index count = std::min(kTargetsAtOnce, points.rows() - first);
    Pass pass;
    pass.attention = encoded.attention;
    const Matrix heads =
        decode(weights, {0, context.cols()}, points.middleRows(first, count).transpose(), pass);
    result.mean.middleRows(first, count) = heads.topRows(outputs_).transpose();
    result.variance.middleRows(first, count) =
        variancesOf(heads.middleRows(outputs_, outputs_)).transpose();
  });
  return result;
}

Vector trainNeuralProcess(const Examples& data, const ProcessShape& shape, const Episodes& episodes,
                          const Training& training) {
  const Index inputs = data.x.cols();
  const Index rows = data.x.rows();
  const Index each = std::min(episodes.targets, rows);
  Matrix examples(inputs + data.y.cols(), rows);
  examples.topRows(inputs) = data.x.transpose();
  examples.bottomRows(data.y.cols()) = data.y.transpose();
  const NeuralProcess process(inputs, data.y.cols(), shape);
  Random random(training.seed);
  Vector weights = process.initialWeights(random);

  std::vector<Index> order(rows);
  std::iota(order.begin(), order.end(), 0);
  descend(weights, std::min(rows, std::max(Index{256}, rows / 8)), training,
          [&](Index /*first*/, Index count, Vector& gradient) {
            std::vector<Index> targets;
            std::vector<Index> context;
            std::vector<Index> starts{0};
            for (Index e = 0; e < count; ++e) {
              const Index known =
                  episodes.minContext + random.below(episodes.maxContext - episodes.minContext + 1);
              for (Index k = 0; k < each; ++k) {
                std::swap(order[k], order[k + random.below(rows - k)]);
              }
              targets.insert(targets.end(), order.begin(), order.begin() + each);
              context.insert(context.end(), order.begin(), order.begin() + std::min(known, each));
              starts.push_back(sizeOf(context));
            }
            const Matrix drawn = examples(Eigen::all, targets);
            const EpisodeBatch batch{.context = examples(Eigen::all, context),
                                     .starts = starts,
                                     .targets = drawn.topRows(inputs)};
            process.loss(weights, batch, drawn.bottomRows(data.y.cols()), gradient);
          });

  StateWriter state;
  for (const Index number :
       {data.y.cols(), shape.hiddenUnits, shape.latentUnits, shape.encoderLayers,
        shape.decoderLayers, static_cast<Index>(shape.activation),
        static_cast<Index>(shape.attention)}) {
    state.addWhole(number);
  }
  state.addMatrix(examples);
  state.addMatrix(weights);
  return state.finish();
}

Inference inferNeuralProcess(StateReader& state, const Points& points) {
  const Index outputs = state.whole(1, kMostUnits);
  const ProcessShape shape{.hiddenUnits = state.whole(1, kMostUnits),
                           .latentUnits = state.whole(1, kMostUnits),
                           .encoderLayers = state.whole(0, kMostLayers),
                           .decoderLayers = state.whole(0, kMostLayers),
                           .activation = state.choice(Activation::Silu),
                           .attention = state.whole(0, 1) == 1};
  const Matrix context = state.matrix(points.cols() + outputs, StateReader::kAny);
  StateReader::check(context.cols() > 0);
  const NeuralProcess process(points.cols(), outputs, shape);
  return process.predict(state.matrix(process.weightCount(), 1), context, points);
}

}  // namespace krige::learners
