#include "kernels/tiered.hpp"

#include <cmath>
#include <utility>
#include <vector>

namespace krige {
namespace {

class Tiered final : public Kernel {
 public:
  Tiered(Tiers tiers, std::unique_ptr<Kernel> truth, std::unique_ptr<Kernel> bias,
         const Vector& parameters)
      : tiers_(std::move(tiers)),
        truth_(std::move(truth)),
        bias_(std::move(bias)),
        own_(parameters.head(tiers_.parameterCount()).reshaped(3, tiers_.others.size())),
        logScales_(own_.row(kScale).array().log()) {}

  [[nodiscard]] Index parameterCount() const override {
    return truth_->parameterCount() + bias_->parameterCount() + own_.size();
  }

  void covariance(const Matrix& a, const PointsView& b, MatrixSpan result) const override {
    const Side left = sideOf(a);
    const Side right = sideOf(b);
    truth_->covariance(atTruth<Matrix>(a), atTruth<Points>(b), result);
    scale(result, left.scales, right.scales);
    if (left.distances.isZero(0.0) || right.distances.isZero(0.0)) {
      return;
    }
    const Matrix bias = biasBetween(a, b);
    for (Index j = 0; j < b.rows(); ++j) {
      if (const Index tier = right.tiers[j]; right.distances(j, tier) != 0.0) {
        result.col(j).array() +=
            right.distances(j, tier) * left.distances.col(tier).array() *
            (own_(kVariance, tier) * bias.col(j).array() + own_(kOffset, tier));
      }
    }
  }

  void addParameterGradient(const Matrix& a, const PointsView& b, const MatrixView& weights,
                            VectorSpan gradient) const override {
    const Side left = sideOf(a);
    const Side right = sideOf(b);
    const auto trueA = atTruth<Matrix>(a);
    const auto trueB = atTruth<Points>(b);
    auto own = gradient.tail(own_.size()).reshaped(3, own_.cols());

    Matrix pulls = weights;
    scale(pulls, left.scales, right.scales);
    truth_->addParameterGradient(trueA, trueB, pulls, gradient.head(truth_->parameterCount()));
    Matrix values(a.rows(), b.rows());
    truth_->covariance(trueA, trueB, values);
    values.array() *= pulls.array();
    own.row(kScale) += values.rowwise().sum().transpose().lazyProduct(left.distances) +
                       values.colwise().sum().lazyProduct(right.distances);

    bias_->covariance(a, b, values);
    for (Index j = 0; j < b.rows(); ++j) {
      const Index tier = right.tiers[j];
      pulls.col(j) =
          right.distances(j, tier) * weights.col(j).cwiseProduct(left.distances.col(tier));
      own(kOffset, tier) += own_(kOffset, tier) * pulls.col(j).sum();
      pulls.col(j) *= own_(kVariance, tier);
      own(kVariance, tier) += pulls.col(j).dot(values.col(j));
    }
    bias_->addParameterGradient(
        a, b, pulls, gradient.segment(truth_->parameterCount(), bias_->parameterCount()));
  }

  void addInputGradient(const Matrix& a, const PointsView& b, const MatrixView& weights,
                        Matrix& gradient) const override {
    const Side left = sideOf(a);
    const Side right = sideOf(b);
    const auto trueA = atTruth<Matrix>(a);
    const auto trueB = atTruth<Points>(b);
    Vector alongTier = gradient.col(tiers_.column);

    Matrix pulls = weights;
    scale(pulls, left.scales, right.scales);
    truth_->addInputGradient(trueA, trueB, pulls, gradient);
    if (tiers_.isContinuous) {
      Matrix values(a.rows(), b.rows());
      truth_->covariance(trueA, trueB, values);
      const Matrix biases =
          weights.array() * (own_(kVariance, 0) * biasBetween(a, b).array() + own_(kOffset, 0));
      alongTier += (logScales_[0] * values.cwiseProduct(pulls).rowwise().sum() +
                    biases.lazyProduct(right.distances.col(0))) /
                   (tiers_.others[0] - tiers_.truth);
    }
    gradient.col(tiers_.column) = alongTier;

    if (!left.distances.isZero(0.0)) {
      for (Index j = 0; j < b.rows(); ++j) {
        const Index tier = right.tiers[j];
        pulls.col(j) = own_(kVariance, tier) * right.distances(j, tier) *
                       weights.col(j).cwiseProduct(left.distances.col(tier));
      }
      bias_->addInputGradient(a, b, pulls, gradient);
    }
  }

 private:
  /// The rows of `own_`.
  static constexpr Index kScale = 0;
  static constexpr Index kVariance = 1;
  static constexpr Index kOffset = 2;

  /// For each point: which of the other tiers it has, its u in that column alone, and ρᵘ.
  struct Side {
    std::vector<Index> tiers;
    Matrix distances;
    Vector scales;
  };

  template <class Rows>
  [[nodiscard]] Side sideOf(const Rows& points) const {
    Side side{.tiers = std::vector<Index>(points.rows()),
              .distances = Matrix::Zero(points.rows(), own_.cols()),
              .scales = {}};
    Vector exponents(points.rows());
    for (Index i = 0; i < points.rows(); ++i) {
      const double value = points(i, tiers_.column);
      Index& tier = side.tiers[i];
      const double gap = (tiers_.others.array() - value).abs().minCoeff(&tier);
      side.distances(i, tier) = tiers_.isContinuous
                                    ? (value - tiers_.truth) / (tiers_.others[0] - tiers_.truth)
                                    : static_cast<double>(gap < std::abs(value - tiers_.truth));
      exponents[i] = side.distances(i, tier) * logScales_[tier];
    }
    side.scales = exponents.array().exp();
    return side;
  }

  template <class Result, class Rows>
  [[nodiscard]] Result atTruth(const Rows& points) const {
    Result result = points;
    result.col(tiers_.column).setConstant(tiers_.truth);
    return result;
  }

  static void scale(MatrixSpan values, const Vector& byRow, const Vector& byColumn) {
    for (Index j = 0; j < values.cols(); ++j) {
      values.col(j).array() *= byColumn[j] * byRow.array();
    }
  }

  [[nodiscard]] Matrix biasBetween(const Matrix& a, const PointsView& b) const {
    Matrix values(a.rows(), b.rows());
    bias_->covariance(a, b, values);
    return values;
  }

  Tiers tiers_;
  std::unique_ptr<Kernel> truth_;
  std::unique_ptr<Kernel> bias_;
  /// A column for each of the other tiers.
  Matrix own_;
  Vector logScales_;
};

}  // namespace

std::unique_ptr<Kernel> makeTiered(const Tiers& tiers, std::unique_ptr<Kernel> truth,
                                   std::unique_ptr<Kernel> bias, const Vector& parameters) {
  return std::make_unique<Tiered>(tiers, std::move(truth), std::move(bias), parameters);
}

}  // namespace krige
