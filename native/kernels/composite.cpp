#include "kernels/composite.hpp"

#include <utility>

namespace krige {
namespace {

template <bool IsProduct>
class Composite final : public Kernel {
 public:
  Composite(std::unique_ptr<Kernel> left, std::unique_ptr<Kernel> right)
      : left_(std::move(left)), right_(std::move(right)) {}

  [[nodiscard]] Index parameterCount() const override {
    return left_->parameterCount() + right_->parameterCount();
  }

  [[nodiscard]] std::optional<double> constantVariance() const override {
    const std::optional<double> left = left_->constantVariance();
    const std::optional<double> right = right_->constantVariance();
    if (!left || !right) {
      return std::nullopt;
    }
    return IsProduct ? *left * *right : *left + *right;
  }

  void covariance(const Matrix& a, const PointsView& b, MatrixSpan result) const override {
    left_->covariance(a, b, result);
    Matrix other(a.rows(), b.rows());
    right_->covariance(a, b, other);
    if constexpr (IsProduct) {
      result.array() *= other.array();
    } else {
      result += other;
    }
  }

  void addParameterGradient(const Matrix& a, const PointsView& b, const MatrixView& weights,
                            VectorSpan gradient) const override {
    left_->addParameterGradient(a, b, weightsBeside(*right_, a, b, weights),
                                gradient.head(left_->parameterCount()));
    right_->addParameterGradient(a, b, weightsBeside(*left_, a, b, weights),
                                 gradient.tail(right_->parameterCount()));
  }

  void addInputGradient(const Matrix& a, const PointsView& b, const MatrixView& weights,
                        Matrix& gradient) const override {
    left_->addInputGradient(a, b, weightsBeside(*right_, a, b, weights), gradient);
    right_->addInputGradient(a, b, weightsBeside(*left_, a, b, weights), gradient);
  }

 private:
  /// The chain rule: the weights that reach the operand whose sibling is `other`.
  static auto weightsBeside([[maybe_unused]] const Kernel& other, [[maybe_unused]] const Matrix& a,
                            [[maybe_unused]] const PointsView& b, const MatrixView& weights) {
    if constexpr (IsProduct) {
      Matrix scaled(a.rows(), b.rows());
      other.covariance(a, b, scaled);
      scaled.array() *= weights.array();
      return scaled;
    } else {
      return weights.leftCols(weights.cols());
    }
  }

  std::unique_ptr<Kernel> left_;
  std::unique_ptr<Kernel> right_;
};

}  // namespace

std::unique_ptr<Kernel> makeSum(std::unique_ptr<Kernel> left, std::unique_ptr<Kernel> right) {
  return std::make_unique<Composite<false>>(std::move(left), std::move(right));
}

std::unique_ptr<Kernel> makeProduct(std::unique_ptr<Kernel> left, std::unique_ptr<Kernel> right) {
  return std::make_unique<Composite<true>>(std::move(left), std::move(right));
}

}  // namespace krige
