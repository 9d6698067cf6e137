#include <algorithm>
#include <cmath>
#include <utility>

#include "addon.hpp"
#include "job.hpp"
#include "learners/deep_kernel.hpp"
#include "learners/forest.hpp"
#include "learners/histogram_boosting.hpp"
#include "learners/neural_process.hpp"
#include "learners/perceptron.hpp"
#include "learners/polynomial.hpp"
#include "learners/principal_axes.hpp"
#include "learners/radial_basis.hpp"
#include "learners/support_vectors.hpp"
#include "model_handle.hpp"
#include "results.hpp"

namespace krige::bindings {
namespace {

using namespace learners;

constexpr Index kMostCount = Index{1} << 30U;
constexpr Index kMostTrees = 100'000;

using Trainer = std::function<Vector(const Examples&)>;

double readAtLeastZero(const Fields& fields, const char* name, double most = kInfinity) {
  const double value = fields.number(name);
  if (value < 0.0 || value > most) {
    fields.fail(name, "from 0 to " + std::to_string(most));
  }
  return value;
}

Trainer readPolynomial(const Fields& fields) {
  return [degree = fields.integer("degree", 0, 100)](const Examples& data) {
    return trainPolynomial(data, degree);
  };
}

Trainer readRadialBasis(const Fields& fields) {
  const RadialSettings settings{
      .shape = fields.choice<RadialShape>("kernel", {{"linear", RadialShape::Linear},
                                                     {"thinPlate", RadialShape::ThinPlate},
                                                     {"cubic", RadialShape::Cubic},
                                                     {"quintic", RadialShape::Quintic},
                                                     {"multiquadric", RadialShape::Multiquadric},
                                                     {"gaussian", RadialShape::Gaussian}}),
      .degree = fields.integer("degree", -1, 100),
      .smoothing = readAtLeastZero(fields, "smoothing"),
      .epsilon = fields.positive("epsilon")};
  return [settings](const Examples& data) {
    requireAtMost(static_cast<double>(data.x.rows()), kMostRows, "rows for radial basis functions");
    return trainRadialBasis(data, settings);
  };
}

Trainer readSupportVectors(const Fields& fields) {
  using Type = SupportKernel::Type;
  const SupportSettings settings{
      .kernel = {.type = fields.choice<Type>("kernel", {{"rbf", Type::Rbf},
                                                        {"linear", Type::Linear},
                                                        {"polynomial", Type::Polynomial},
                                                        {"sigmoid", Type::Sigmoid}}),
                 .gamma = fields.positive("gamma"),
                 .offset = fields.number("offset"),
                 .degree = fields.integer("degree", 1, 100)},
      .cost = fields.positive("cost"),
      .epsilon = readAtLeastZero(fields, "epsilon"),
      .tolerance = fields.positive("tolerance")};
  return [settings](const Examples& data) {
    requireAtMost(static_cast<double>(data.x.rows()), kMostRows, "rows for support vectors");
    return trainSupportVectors(data, settings);
  };
}

ForestSettings readForestSettings(const Fields& fields) {
  return {.tree = {.maxDepth = fields.integer("maxDepth", 1, kMostCount),
                   .minSplitRows = fields.integer("minSplitRows", 2, kMostCount),
                   .minLeafRows = fields.integer("minLeafRows", 1, kMostCount),
                   .splitInputs = fields.integer("splitInputs", 1, kMostCount)},
          .trees = fields.integer("trees", 1, kMostTrees),
          .rowShare = readAtLeastZero(fields, "rowShare", 1.0),
          .bootstrap = fields.flag("bootstrap"),
          .seed = fields.seed("seed")};
}

Trainer readForest(const Fields& fields) {
  return [settings = readForestSettings(fields)](const Examples& data) {
    return trainForest(data, settings);
  };
}

Trainer readBoosting(const Fields& fields) {
  return [settings = readForestSettings(fields), rate = fields.positive("learningRate")](
             const Examples& data) { return trainBoosting(data, settings, rate); };
}

Trainer readHistogramBoosting(const Fields& fields) {
  const HistogramSettings settings{.trees = fields.integer("trees", 1, kMostTrees),
                                   .learningRate = fields.positive("learningRate"),
                                   .leaves = fields.integer("leaves", 2, kMostCount),
                                   .maxDepth = fields.integer("maxDepth", 1, kMostCount),
                                   .minLeafRows = fields.integer("minLeafRows", 1, kMostCount),
                                   .l1 = readAtLeastZero(fields, "l1"),
                                   .l2 = readAtLeastZero(fields, "l2")};
  return [settings](const Examples& data) { return trainHistogramBoosting(data, settings); };
}

Activation readActivation(const Fields& fields) {
  return fields.choice<Activation>("activation", {{"none", Activation::None},
                                                  {"relu", Activation::Relu},
                                                  {"gelu", Activation::Gelu},
                                                  {"tanh", Activation::Tanh},
                                                  {"silu", Activation::Silu}});
}

Training readTraining(const Fields& fields) {
  using Optimizer = Training::Optimizer;
  return {.optimizer = fields.choice<Optimizer>(
              "optimizer",
              {{"adam", Optimizer::Adam}, {"adamw", Optimizer::AdamW}, {"sgd", Optimizer::Sgd}}),
          .epochs = fields.integer("epochs", 1, kMostCount),
          .batchSize = fields.integer("batchSize", 1, kMostCount),
          .learningRate = fields.positive("learningRate"),
          .seed = fields.seed("seed")};
}

std::vector<Layer> readLayers(const Fields& fields) {
  std::vector<Layer> layers;
  for (const Fields& layer : fields.objects("layers", kMostLayers)) {
    layers.push_back({.units = layer.integer("units", 1, kMostUnits),
                      .activation = readActivation(layer),
                      .dropout = readAtLeastZero(layer, "dropout", 0.99)});
  }
  return layers;
}

Trainer readPerceptron(const Fields& fields) {
  return [layers = readLayers(fields), training = readTraining(fields)](const Examples& data) {
    return trainPerceptron(data, layers, training);
  };
}

Trainer readDeepKernel(const Fields& fields) {
  std::vector<Layer> layers = readLayers(fields);
  const Training training = readTraining(fields);
  if (layers.empty()) {
    fields.fail("layers", "at least one layer");
  }
  requireAtMost(static_cast<double>(training.batchSize), kMostUnits, "rows in a batch");
  return [layers = std::move(layers), training](const Examples& data) {
    return trainDeepKernel(data, layers, training);
  };
}

Trainer readNeuralProcess(const Fields& fields) {
  const ProcessShape shape{.hiddenUnits = fields.integer("hiddenUnits", 1, kMostUnits),
                           .latentUnits = fields.integer("latentUnits", 1, kMostUnits),
                           .encoderLayers = fields.integer("encoderLayers", 0, kMostLayers),
                           .decoderLayers = fields.integer("decoderLayers", 0, kMostLayers),
                           .activation = readActivation(fields),
                           .attention = fields.flag("attention")};
  const Index least = fields.integer("minContextRows", 1, kMostCount);
  const Episodes episodes{.minContext = least,
                          .maxContext = fields.integer("maxContextRows", least, kMostCount),
                          .targets = fields.integer("episodeRows", 1, kMostCount)};
  return [shape, episodes, training = readTraining(fields)](const Examples& data) {
    return trainNeuralProcess(data, shape, episodes, training);
  };
}

struct Kind {
  Trainer (*read)(const Fields&);
  Inference (*infer)(StateReader&, const Points&);
  /// The flops of training, if they are known beforehand.
  double (*work)(const Fields&, const Examples&) = nullptr;
};

double radialBasisWork(const Fields& fields, const Examples& data) {
  const auto rows = static_cast<double>(data.x.rows());
  const double terms = std::pow(data.x.cols() + 1, std::max(fields.number("degree"), 1.0));
  return rows * rows * (rows / 3.0 + 6.0 * (terms + static_cast<double>(data.y.cols())) + 40.0);
}

Kind readKind(const Fields& request) {
  return request.choice<Kind>(
      "kind", {{"polynomial", {readPolynomial, inferPolynomial}},
               {"radialBasis", {readRadialBasis, inferRadialBasis, radialBasisWork}},
               {"supportVectors", {readSupportVectors, inferSupportVectors}},
               {"forest", {readForest, inferTrees}},
               {"boosting", {readBoosting, inferTrees}},
               {"histogramBoosting", {readHistogramBoosting, inferTrees}},
               {"perceptron", {readPerceptron, inferPerceptron}},
               {"deepKernel", {readDeepKernel, inferPerceptron}},
               {"neuralProcess", {readNeuralProcess, inferNeuralProcess}}});
}

}  // namespace

Napi::Value train(const Fields& request) {
  Examples data{.x = request.matrix("x", kAnySize), .y = request.matrix("y", kAnySize)};
  if (data.y.rows() != data.x.rows()) {
    request.fail("y", "as many rows as x");
  }
  const Kind kind = readKind(request);
  const Fields settings = request.object("settings");
  Trainer trainer = kind.read(settings);
  const double flops = kind.work != nullptr ? kind.work(settings, data) : kInfinity;
  return startQuickJob(
      request.env(), flops, [trainer = std::move(trainer), data = std::move(data)](const Host&) {
        Vector state = trainer(data);
        requireAtMost(static_cast<double>(state.size()), kMostNumbers,
                      "numbers in the trained model");
        return [state = std::move(state)](Napi::Env env) { return toJs(env, state); };
      });
}

Napi::Value infer(const Fields& request) {
  return startJob(
      request.env(), [kind = readKind(request), state = request.vector("state", kAnySize),
                      points = request.matrix("points", kAnySize)](const Host&) {
        StateReader reader(state);
        Inference result = kind.infer(reader, points);
        reader.finish();
        return [result = std::move(result)](Napi::Env env) {
          return record(
              env, {{"mean", toJs(env, result.mean)}, {"variance", toJs(env, result.variance)}});
        };
      });
}

Napi::Value principalAxes(const Fields& request) {
  Points points = request.matrix("points", kAnySize);
  requireAtMost(static_cast<double>(points.cols()), kMostUnits, "inputs for principal components");
  return startJob(request.env(), [points = std::move(points)](const Host&) {
    return [result = learners::principalAxes(points)](Napi::Env env) {
      return record(env,
                    {{"axes", toJs(env, result.axes)}, {"variances", toJs(env, result.variances)}});
    };
  });
}

}  // namespace krige::bindings
