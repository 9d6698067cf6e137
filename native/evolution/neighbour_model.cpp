#include "evolution/neighbour_model.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "evolution/distribution.hpp"

namespace krige {
namespace {

/// Variances, beside 1 for the slope.
struct Proportions {
  /// Of every quadratic term, and of the squares once more, as inputs often act each by itself.
  double products;
  double squares;
  double rough;
  double noise;
};

/// From a quadratic, or a smooth function seen from close by, to one that is mostly noise.
constexpr std::array<Proportions, 7> kProportions{{
    {.products = 0.03, .squares = 0.1, .rough = 1e-7, .noise = 1e-10},
    {.products = 1e-4, .squares = 1e-3, .rough = 1e-7, .noise = 1e-10},
    {.products = 0.03, .squares = 0.3, .rough = 1e-3, .noise = 1e-8},
    {.products = 0.01, .squares = 1.0, .rough = 0.03, .noise = 1e-3},
    {.products = 1.0, .squares = 1.0, .rough = 1.0, .noise = 1e-5},
    {.products = 0.1, .squares = 1.0, .rough = 10.0, .noise = 0.1},
    {.products = 0.1, .squares = 1.0, .rough = 0.3, .noise = 0.7},
}};

/// A label's step, where a typical neighbour is 1 from the centre.
constexpr double kLabelStep = 0.5;

/// Up to this many median offsets from the centre's value, a linear output stays linear.
constexpr double kLinearRange = 8.0;

double compressed(double offset) {
  const double size = std::abs(offset);
  return size <= 1.0 ? offset : std::copysign(1.0 + std::log(size), offset);
}

double expanded(double value) {
  const double size = std::abs(value);
  return size <= 1.0 ? value : std::copysign(std::exp(std::min(size - 1.0, 50.0)), value);
}

template <class Dots, class Squares, class Matern>
auto kernelOf(const Proportions& shares, const Dots& dots, const Squares& dotsOfSquares,
              const Matern& matern) {
  return 1.0 + dots * (1.0 + shares.products * dots) + shares.squares * dotsOfSquares +
         shares.rough * matern;
}

}  // namespace

NeighbourModel::NeighbourModel(const Domain& domain, const Points& points, const Matrix& outputs,
                               Vector scales)
    : scales_(std::move(scales)) {
  for (Index c = 0; c < domain.size(); ++c) {
    const bool isLabel = domain.axes[c].kind == Axis::Kind::Unordered;
    const auto first = static_cast<Index>(features_.size());
    for (const double value : points.col(c).head(isLabel ? points.rows() : 1)) {
      const auto isSame = [value](const Feature& known) { return known.origin == value; };
      if (std::none_of(features_.begin() + first, features_.end(), isSame)) {
        features_.push_back({.axis = c, .origin = value, .isLabel = isLabel});
      }
    }
  }
  scales_ *= std::sqrt(static_cast<double>(domain.size()));
  inputs_ = featuresOf(points).transpose();
  squaredInputs_ = inputs_.cwiseAbs2();
  squaredNorms_ = squaredInputs_.colwise().sum();
  factorise();

  const auto count = static_cast<double>(points.rows());
  for (const auto& values : outputs.colwise()) {
    const Vector offsets = values.array() - values[0];
    const Vector sizes = offsets.cwiseAbs();
    const double median = sizes[risingOrder(sizes)[sizes.size() / 2]];
    Output output{.origin = values[0],
                  .unit = median > 0.0 ? kLinearRange * median : sizes.maxCoeff() + 1e-300};
    Vector scaled = (offsets / output.unit).unaryExpr(&compressed);
    output.level = scaled.mean();
    scaled.array() -= output.level;
    double least = kInfinity;
    for (Index k = 0; k < kKernelCount; ++k) {
      if (factors_[k].size() == points.rows()) {
        Vector whitened = factors_[k].forwardSolution(scaled);
        const double variance = whitened.squaredNorm() / count + 1e-300;
        const double deviance = count * std::log(variance) + factors_[k].logDeterminant();
        if (deviance < least) {
          least = deviance;
          output.kernel = k;
          output.stdDev = std::sqrt(variance);
          output.whitened = std::move(whitened);
        }
      }
    }
    outputs_.push_back(std::move(output));
  }
}

Points NeighbourModel::featuresOf(const Points& points) const {
  Points inputs(points.rows(), sizeOf(features_));
  for (Index k = 0; k < inputs.cols(); ++k) {
    const auto [axis, origin, isLabel] = features_[k];
    if (isLabel) {
      // The centre's label comes first, and its feature is 0 there like every other.
      const bool isCentres = k == 0 || features_[k - 1].axis != axis;
      inputs.col(k) =
          kLabelStep * ((points.col(axis).array() == origin) != isCentres).cast<double>();
    } else {
      inputs.col(k) = (points.col(axis).array() - origin) / scales_[axis];
    }
  }
  return inputs;
}

NeighbourModel::Terms NeighbourModel::termsOf(const Matrix& panel, Index columns) const {
  using simd::broadcast;
  using simd::Pack;
  const Vector norms = rowDots(panel, panel);
  Terms terms{.dots = product(panel, inputs_.leftCols(columns)),
              .dotsOfSquares = product(Matrix(panel.cwiseAbs2()), squaredInputs_.leftCols(columns)),
              .matern = Matrix(panel.rows(), columns)};
  for (Index c = 0; c < columns; ++c) {
    for (Index row = 0; row < panel.rows(); row += simd::kLanes) {
      const Pack apart = simd::load(&norms[row]) + broadcast(squaredNorms_[c]) -
                         2.0 * simd::load(&terms.dots(row, c));
      const Pack squared = simd::max(broadcast(0.0), 2.5 * apart);
      const Pack r = simd::sqrt(squared);
      simd::store(&terms.matern(row, c),
                  (broadcast(1.0) + r + (1.0 / 3.0) * squared) * simd::decay(r));
    }
  }
  return terms;
}

/// A kernel that cannot be factorised is left with too few rows.
void NeighbourModel::factorise() {
  const Index count = inputs_.cols();
  std::vector<Terms> panels;
  for (Index index = 0; index < panelCount(count); ++index) {
    const auto [first, rows] = panelRange(index, count);
    panels.push_back(termsOf(toPanel(inputs_.middleCols(first, rows).transpose()), first + rows));
  }
  for (Index k = 0; k < kKernelCount; ++k) {
    std::ignore = factors_[k].extend(count, [&](RowRange rows, Matrix& panel) {
      const auto& [dots, dotsOfSquares, matern] = panels[rows.first / kPanelRows];
      panel = kernelOf(kProportions[k], dots.array(), dotsOfSquares.array(), matern.array());
      for (Index row = 0; row < rows.count; ++row) {
        double& diagonal = panel(row, rows.first + row);
        diagonal = (1.0 + 1e-11) * diagonal + kProportions[k].noise;
      }
    });
  }
}

Matrix NeighbourModel::quantiles(const Points& points, const Vector& deviations) const {
  const Points inputs = featuresOf(points);
  Matrix result = Matrix::Zero(points.rows(), sizeOf(outputs_));
  for (Index index = 0; index < panelCount(points.rows()); ++index) {
    const auto [first, count] = panelRange(index, points.rows());
    const Matrix panel = toPanel(inputs.middleRows(first, count));
    const auto [dots, dotsOfSquares, matern] = termsOf(panel, inputs_.cols());
    const Eigen::ArrayXd norms = rowDots(panel, panel);
    const Eigen::ArrayXd fourthPowers = panel.array().square().square().rowwise().sum();
    for (Index k = 0; k < kKernelCount; ++k) {
      if (std::ranges::find(outputs_, k, &Output::kernel) == outputs_.end()) {
        continue;
      }
      Matrix whitened =
          kernelOf(kProportions[k], dots.array(), dotsOfSquares.array(), matern.array());
      factors_[k].solveForward(whitened);
      const Vector spread = (kernelOf(kProportions[k], norms, fourthPowers, 1.0) -
                             rowDots(whitened, whitened).array())
                                .max(0.0)
                                .sqrt();
      for (Index j = 0; j < result.cols(); ++j) {
        if (const Output& output = outputs_[j]; output.kernel == k) {
          result.col(j).segment(first, count) =
              (product(whitened, output.whitened).col(0) + deviations[j] * output.stdDev * spread)
                  .head(count);
        }
      }
    }
  }
  for (Index j = 0; j < result.cols(); ++j) {
    const Output& output = outputs_[j];
    result.col(j) =
        output.origin + output.unit * (result.col(j).array() + output.level).unaryExpr(&expanded);
  }
  return result;
}

}  // namespace krige
