#include "gp/view.hpp"

#include <cmath>
#include <utility>

#include "math/parallel.hpp"

namespace krige {
namespace {

constexpr Index kMostEarlierModels = 1000;

/// A model's own prior mean, plus the weighted posterior means of earlier ones.
class EarlierMeans final : public PriorMean {
 public:
  explicit EarlierMeans(const ModelView& view) : model_(view.model) {
    for (const auto& [model, weight] : view.earlier) {
      const Vector solved = model->basis().factor().backwardSolution(model->whitenedResiduals());
      terms_.push_back({.model = model, .weight = weight, .coefficients = weight * solved});
    }
  }

  [[nodiscard]] Vector at(const Matrix& panel) const override {
    Vector means = model_->priorMeanAt(panel);
    for (const auto& [model, weight, coefficients] : terms_) {
      Matrix covariances(panel.rows(), model->size());
      model->basis().kernel().covariance(panel, model->basis().points(), covariances);
      means += weight * model->priorMeanAt(panel);
      addProduct(1.0, covariances, coefficients, means);
    }
    return means;
  }

  void addInputGradient(const Matrix& panel, const Vector& slopes,
                        Matrix& gradient) const override {
    model_->addTrendGradient(panel, slopes, gradient);
    for (const auto& [model, weight, coefficients] : terms_) {
      model->addTrendGradient(panel, weight * slopes, gradient);
      model->basis().kernel().addInputGradient(panel, model->basis().points(),
                                               Matrix(slopes.lazyProduct(coefficients.transpose())),
                                               gradient);
    }
  }

 private:
  struct Term {
    SharedModel model;
    double weight;
    /// The weight times K⁻¹ (y − mean), so that a mean needs no solve.
    Vector coefficients;
  };

  SharedModel model_;
  std::vector<Term> terms_;
};

/// From points that have a reading to the inputs that they stand for.
class Inputs {
 public:
  explicit Inputs(const ModelView& view)
      : columns_(view.columns.cast<Index>()), constants_(view.constants) {}

  /// The rows of `columns` that a reading averages.
  [[nodiscard]] RowRange of(double reading) const {
    return reading == static_cast<double>(Reading::Measured)
               ? RowRange{.first = 0, .count = 1}
               : RowRange{.first = 1, .count = columns_.rows() - 1};
  }

  template <class Result, class Rows>
  [[nodiscard]] Result gather(Index input, const Rows& points) const {
    Result result(points.rows(), columns_.cols());
    for (Index c = 0; c < result.cols(); ++c) {
      if (columns_(input, c) < 0) {
        result.col(c).setConstant(constants_(input, c));
      } else {
        result.col(c) = points.col(columns_(input, c));
      }
    }
    return result;
  }

  /// Calls `body` with each input of a panel, and adds the mean of the gradients that it fills in.
  template <class Body>
  void addMeanGradient(const Matrix& panel, Matrix& gradient, Body body) const {
    const auto [first, count] = of(panel(0, panel.cols() - 1));
    for (Index input = first; input < first + count; ++input) {
      Matrix own = Matrix::Zero(panel.rows(), columns_.cols());
      body(gather<Matrix>(input, panel), own);
      for (Index c = 0; c < own.cols(); ++c) {
        if (columns_(input, c) >= 0) {
          gradient.col(columns_(input, c)) += own.col(c) / static_cast<double>(count);
        }
      }
    }
  }

 private:
  Eigen::Matrix<Index, Eigen::Dynamic, Eigen::Dynamic> columns_;
  Points constants_;
};

class AveragedMean final : public PriorMean {
 public:
  AveragedMean(SharedModel model, Inputs inputs)
      : model_(std::move(model)), inputs_(std::move(inputs)) {}

  [[nodiscard]] Vector at(const Matrix& panel) const override {
    const auto [first, count] = inputs_.of(panel(0, panel.cols() - 1));
    Vector total = Vector::Zero(panel.rows());
    for (Index input = first; input < first + count; ++input) {
      total += model_->priorMeanAt(inputs_.gather<Matrix>(input, panel));
    }
    return total / static_cast<double>(count);
  }

  void addInputGradient(const Matrix& panel, const Vector& slopes,
                        Matrix& gradient) const override {
    inputs_.addMeanGradient(panel, gradient, [&](const Matrix& input, Matrix& own) {
      model_->addTrendGradient(input, slopes, own);
    });
  }

 private:
  SharedModel model_;
  Inputs inputs_;
};

/// The covariance of two averages is the average of the covariances.
class AveragedKernel final : public Kernel {
 public:
  AveragedKernel(SharedModel model, Inputs inputs, Index width)
      : model_(std::move(model)), inputs_(std::move(inputs)) {
    // Most kernels give the goal one variance everywhere, and finding it at each point would cost
    // the square of the number of inputs. Two points that differ in every column show which.
    Points probes(2, width);
    probes.row(0).setLinSpaced(0.11, 0.37);
    probes.row(1) = 1.0 - 1.7 * probes.row(0).array().square();
    probes = withReading(probes, Reading::Goal);
    const Matrix panel = toPanel(probes);
    Matrix block(panel.rows(), 2);
    covariance(panel, probes, block);
    if (std::abs(block(0, 0) - block(1, 1)) <= 1e-13 * block(0, 0)) {
      goalVariance_ = block(0, 0);
    }
  }

  [[nodiscard]] Index parameterCount() const override { return 0; }

  /// Of the goal, which is what a basis is asked about.
  [[nodiscard]] std::optional<double> constantVariance() const override { return goalVariance_; }

  void covariance(const Matrix& a, const PointsView& b, MatrixSpan result) const override {
    const auto [first, count] = inputs_.of(a(0, a.cols() - 1));
    std::vector<Matrix> panels;
    for (Index input = first; input < first + count; ++input) {
      panels.push_back(inputs_.gather<Matrix>(input, a));
    }
    result.setZero();
    forEachInput(b, [&](RowRange rows, const Points& inputs, double share) {
      Matrix values(a.rows(), rows.count);
      for (const Matrix& panel : panels) {
        model_->basis().kernel().covariance(panel, inputs, values);
        result.middleCols(rows.first, rows.count) +=
            share / static_cast<double>(panels.size()) * values;
      }
    });
  }

  void addParameterGradient(const Matrix& /*a*/, const PointsView& /*b*/,
                            const MatrixView& /*weights*/, VectorSpan /*gradient*/) const override {
  }

  void addInputGradient(const Matrix& a, const PointsView& b, const MatrixView& weights,
                        Matrix& gradient) const override {
    forEachInput(b, [&](RowRange rows, const Points& inputs, double share) {
      const Matrix pulls = share * weights.middleCols(rows.first, rows.count);
      inputs_.addMeanGradient(a, gradient, [&](const Matrix& panel, Matrix& own) {
        model_->basis().kernel().addInputGradient(panel, inputs, pulls, own);
      });
    });
  }

 private:
  /// For each run of points with one reading, calls `body` with each of its inputs and their share.
  template <class Body>
  void forEachInput(const PointsView& points, Body body) const {
    const auto readings = points.col(points.cols() - 1);
    for (Index begin = 0, end = 0; begin < points.rows(); begin = end) {
      while (end < points.rows() && readings[end] == readings[begin]) {
        ++end;
      }
      const auto [first, count] = inputs_.of(readings[begin]);
      for (Index input = first; input < first + count; ++input) {
        throwIfCancelled();
        body(RowRange{.first = begin, .count = end - begin},
             inputs_.gather<Points>(input, points.middleRows(begin, end - begin)),
             1.0 / static_cast<double>(count));
      }
    }
  }

  SharedModel model_;
  Inputs inputs_;
  std::optional<double> goalVariance_;
};

void checkColumns(const Settings& settings, const Points& columns, Index width) {
  std::vector<bool> isTaken(width);
  bool isSound = columns.rows() > 1 && (columns.array() == columns.array().round()).all() &&
                 columns.minCoeff() >= -1.0 && columns.row(0).minCoeff() >= 0.0 &&
                 columns.maxCoeff() < static_cast<double>(width);
  for (Index c = 0; isSound && c < columns.cols(); ++c) {
    const auto column = static_cast<Index>(columns(0, c));
    isSound = !isTaken[column];
    isTaken[column] = true;
  }
  if (!isSound) {
    settings.fail("columns",
                  "a row of different columns of the points, and then at least one more row");
  }
}

}  // namespace

ModelView readModelView(const Settings& settings, Index width) {
  ModelView view;
  view.model = settings.model("model");
  const Index inputs = view.model->inputs();
  if (settings.has("earlier")) {
    settings.forEach("earlier", kMostEarlierModels, [&](const Settings& earlier) {
      view.earlier.push_back({.model = earlier.model("model"), .weight = earlier.number("weight")});
      if (view.earlier.back().model->inputs() != inputs) {
        earlier.fail("model", "fitted on the same inputs");
      }
    });
  }
  if (width != kAnySize) {
    view.columns = settings.matrix("columns", inputs);
    view.constants = settings.matrix("constants", inputs);
    checkColumns(settings, view.columns, width);
    if (view.constants.rows() != view.columns.rows()) {
      settings.fail("constants", "of the shape of columns");
    }
  }
  return view;
}

SharedModel viewOf(const ModelView& view, Index width) {
  SharedModel model = view.model;
  if (!view.earlier.empty()) {
    const std::shared_ptr<const Kernel> kernel(model, &model->basis().kernel());
    model = std::make_shared<GaussianProcess>(*model, kernel, std::make_shared<EarlierMeans>(view),
                                              model->basis().points());
  }
  if (width == kAnySize) {
    return model;
  }
  Points points = Points::Zero(model->size(), width);
  for (Index c = 0; c < model->inputs(); ++c) {
    points.col(static_cast<Index>(view.columns(0, c))) = model->basis().points().col(c);
  }
  return std::make_shared<GaussianProcess>(
      *model, std::make_shared<AveragedKernel>(model, Inputs(view), width),
      std::make_shared<AveragedMean>(model, Inputs(view)), withReading(points, Reading::Measured));
}

}  // namespace krige
