#include <numbers>

#include "kernels/leaves.hpp"

namespace krige {
namespace {

using Array = Eigen::ArrayXXd;

class Periodic final : public Kernel {
 public:
  Periodic(const KernelExpression& leaf, const Parameters& parameters)
      : leaf_(leaf),
        groups_(leaf.groupCount()),
        precisions_(leaf.byColumn(parameters.head(groups_)).array().square().inverse()),
        rates_(std::numbers::pi / leaf.byColumn(parameters.segment(groups_, groups_)).array()),
        variance_(parameters[2 * groups_]) {}

  [[nodiscard]] Index parameterCount() const override { return 2 * groups_ + 1; }
  [[nodiscard]] std::optional<double> constantVariance() const override { return variance_; }

  void covariance(const Matrix& a, const PointsView& b, MatrixSpan result) const override {
    result = values(a, b);
  }

  void addParameterGradient(const Matrix& a, const PointsView& b, const MatrixView& weights,
                            VectorSpan gradient) const override {
    const Array pulls = weights.array() * values(a, b);
    gradient[2 * groups_] += pulls.sum();
    for (Index c = 0; c < rates_.size(); ++c) {
      const Index column = leaf_.columns[c];
      const Array gaps = a.col(column).replicate(1, b.rows()).rowwise() - b.col(column).transpose();
      const Index group = leaf_.groupOf(c);
      gradient[group] += 4.0 * precisions_[c] * (pulls * sines(a, b, c, 1.0).square()).sum();
      gradient[groups_ + group] +=
          2.0 * precisions_[c] * rates_[c] * (pulls * gaps * sines(a, b, c, 2.0)).sum();
    }
  }

  void addInputGradient(const Matrix& a, const PointsView& b, const MatrixView& weights,
                        Matrix& gradient) const override {
    const Array pulls = weights.array() * values(a, b);
    for (Index c = 0; c < rates_.size(); ++c) {
      const Array slopes = pulls * sines(a, b, c, 2.0);
      for (const auto other : slopes.colwise()) {
        gradient.col(leaf_.columns[c]).array() -= 2.0 * precisions_[c] * rates_[c] * other;
      }
    }
  }

 private:
  /// sin(`multiple` · π (a − b) / period), from the sines and cosines of each point alone.
  [[nodiscard]] Array sines(const Matrix& a, const PointsView& b, Index c, double multiple) const {
    const Eigen::ArrayXd own = multiple * rates_[c] * a.col(leaf_.columns[c]);
    const Eigen::ArrayXd sine = own.sin();
    const Eigen::ArrayXd cosine = own.cos();
    Array result(a.rows(), b.rows());
    for (Index j = 0; j < b.rows(); ++j) {
      const double other = multiple * rates_[c] * b(j, leaf_.columns[c]);
      result.col(j) = sine * std::cos(other) - cosine * std::sin(other);
    }
    return result;
  }

  [[nodiscard]] Array values(const Matrix& a, const PointsView& b) const {
    Array exponents = Array::Zero(a.rows(), b.rows());
    for (Index c = 0; c < rates_.size(); ++c) {
      exponents -= 2.0 * precisions_[c] * sines(a, b, c, 1.0).square();
    }
    return variance_ * exponents.exp();
  }

  KernelExpression leaf_;
  Index groups_;
  /// For each column, 1 / lengthscale² and π / period.
  Vector precisions_;
  Vector rates_;
  double variance_;
};

}  // namespace

std::unique_ptr<Kernel> makePeriodic(const KernelExpression& leaf, const Parameters& parameters) {
  return std::make_unique<Periodic>(leaf, parameters);
}

}  // namespace krige
