// The dual problem is to minimise ½ βᵀKβ − yᵀβ + ε Σ|βᵢ| with Σβᵢ = 0 and |βᵢ| ≤ C. Each step moves
// weight from one row to another, the pair chosen by second-order gain (Fan, Chen and Lin 2005).
#include "learners/support_vectors.hpp"

#include <algorithm>

#include "math/panel.hpp"
#include "math/parallel.hpp"

namespace krige::learners {
namespace {

using Array = Eigen::ArrayXd;

/// A badly scaled problem creeps for ever, and is by then as good as it will get.
constexpr Index kMostStepsPerRow = 1000;

/// The kernel, from a·b and |a|² + |b|².
Array kernelOf(const SupportKernel& kernel, const Array& dots, const Array& squares) {
  const auto inner = kernel.gamma * dots + kernel.offset;
  switch (kernel.type) {
    case SupportKernel::Type::Rbf:
      return (kernel.gamma * (2.0 * dots - squares).min(0.0)).exp();
    case SupportKernel::Type::Linear:
      return dots;
    case SupportKernel::Type::Polynomial: {
      Array power = inner;
      for (Index k = 1; k < kernel.degree; ++k) {
        power *= inner;
      }
      return power;
    }
    default:
      return 1.0 - 2.0 / ((2.0 * inner).exp() + 1.0);
  }
}

class Dual {
 public:
  Dual(const Examples& data, const SupportSettings& settings)
      : settings_(settings),
        x_(data.x),
        squares_(x_.rowwise().squaredNorm()),
        diagonal_(kernelOf(settings.kernel, squares_, 2.0 * squares_)),
        rows_(x_.rows()),
        weights_(Array::Zero(x_.rows())),
        residuals_(data.y.col(0)),
        riseShifts_(Array::Constant(x_.rows(), -settings.epsilon)),
        fallShifts_(Array::Constant(x_.rows(), settings.epsilon)) {}

  /// Returns false once no pair is worth a step.
  bool step() {
    const double rise = (residuals_ + riseShifts_).maxCoeff();
    const double fall = (residuals_ + fallShifts_).minCoeff();
    offset_ = 0.5 * (rise + fall);
    if (!std::isfinite(offset_) || rise - fall < settings_.tolerance) {
      return false;
    }
    const Index i = firstAt(residuals_ + riseShifts_, rise);
    const Array& own = row(i);
    const auto curvatures = (diagonal_ + diagonal_[i] - 2.0 * own).max(1e-12);
    gains_ = (rise - residuals_ - fallShifts_).max(0.0).square() / curvatures;
    const Index j = firstAt(gains_, gains_.maxCoeff());
    // |β| has a kink at 0, so a step stops there.
    const double top = weights_[i] < 0.0 ? 0.0 : settings_.cost;
    const double bottom = weights_[j] > 0.0 ? 0.0 : -settings_.cost;
    const double length = std::min({(rise - residuals_[j] - fallShifts_[j]) / curvatures[j],
                                    top - weights_[i], weights_[j] - bottom});
    residuals_ -= length * (own - row(j));
    setWeight(i, length == top - weights_[i] ? top : weights_[i] + length);
    setWeight(j, length == weights_[j] - bottom ? bottom : weights_[j] - length);
    return true;
  }

  [[nodiscard]] const Array& weights() const { return weights_; }
  [[nodiscard]] double offset() const { return offset_; }

 private:
  template <class Values>
  static Index firstAt(const Values& values, double value) {
    Index index = 0;
    while (index + 1 < values.size() && values[index] != value) {
      ++index;
    }
    return index;
  }

  const Array& row(Index i) {
    if (rows_[i].size() == 0) {
      const Vector dots = x_ * Vector(x_.row(i));
      rows_[i] = kernelOf(settings_.kernel, dots, squares_ + squares_[i]);
    }
    return rows_[i];
  }

  void setWeight(Index i, double weight) {
    const double epsilon = settings_.epsilon;
    weights_[i] = weight;
    riseShifts_[i] = weight < 0.0 ? epsilon : -epsilon;
    fallShifts_[i] = weight > 0.0 ? -epsilon : epsilon;
    if (std::abs(weight) >= settings_.cost) {
      (weight > 0.0 ? riseShifts_ : fallShifts_)[i] = weight > 0.0 ? -kInfinity : kInfinity;
    }
  }

  SupportSettings settings_;
  Matrix x_;
  Array squares_;
  Array diagonal_;
  /// Rows of K, each computed when it is first needed.
  std::vector<Array> rows_;
  Array weights_;
  /// y − Kβ. Plus a shift, it is what raising a weight gains, or what lowering it loses.
  Array residuals_;
  Array riseShifts_;
  Array fallShifts_;
  Array gains_;
  double offset_ = 0.0;
};

}  // namespace

Vector trainSupportVectors(const Examples& data, const SupportSettings& settings) {
  Dual dual(data, settings);
  for (Index steps = 0; steps < kMostStepsPerRow * data.x.rows() && dual.step(); ++steps) {
    throwIfCancelled();
  }
  std::vector<Index> support;
  for (Index i = 0; i < data.x.rows(); ++i) {
    if (dual.weights()[i] != 0.0) {
      support.push_back(i);
    }
  }
  StateWriter state;
  state.addWhole(static_cast<Index>(settings.kernel.type));
  state.add(settings.kernel.gamma);
  state.add(settings.kernel.offset);
  state.addWhole(settings.kernel.degree);
  state.add(dual.offset());
  state.addMatrix(data.x(support, Eigen::all));
  state.addMatrix(dual.weights()(support));
  return state.finish();
}

Inference inferSupportVectors(StateReader& state, const Points& points) {
  SupportKernel kernel;
  kernel.type = state.choice(SupportKernel::Type::Sigmoid);
  kernel.gamma = state.number();
  kernel.offset = state.number();
  kernel.degree = state.whole(1, 100);
  Points mean = Points::Constant(points.rows(), 1, state.number());
  const Matrix support = state.matrix(StateReader::kAny, points.cols());
  const Matrix weights = state.matrix(support.rows(), 1);
  const Eigen::RowVectorXd others = support.rowwise().squaredNorm().transpose();
  const auto work = 50.0 * static_cast<double>(support.rows());
  forEachPanel(points, work, [&](RowRange rows, const Matrix& panel) {
    Matrix values = product(panel, support, true);
    const Matrix squares = rowDots(panel, panel).replicate(1, support.rows()).rowwise() + others;
    values.reshaped() = kernelOf(kernel, values.reshaped(), squares.reshaped());
    mean.middleRows(rows.first, rows.count) += product(values, weights).topRows(rows.count);
  });
  return {.mean = mean};
}

}  // namespace krige::learners
