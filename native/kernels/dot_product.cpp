// The kernels that are functions of a·b.
#include "kernels/leaves.hpp"
#include "math/panel.hpp"

namespace krige {
namespace {

using Array = Eigen::ArrayXXd;

Matrix columnsOf(const Matrix& points, const std::vector<Index>& columns) {
  return points(Eigen::all, columns);
}

class Polynomial final : public Kernel {
 public:
  Polynomial(const KernelExpression& leaf, const Parameters& parameters, bool hasOffset)
      : hasOffset_(hasOffset),
        leaf_(leaf),
        variances_(leaf.byColumn(parameters)),
        offset_(hasOffset ? parameters[leaf.groupCount()] : 0.0) {}

  [[nodiscard]] Index parameterCount() const override {
    return leaf_.groupCount() + (hasOffset_ ? 1 : 0);
  }

  void covariance(const Matrix& a, const PointsView& b, MatrixSpan result) const override {
    result = power(a, b, leaf_.degree);
  }

  void addParameterGradient(const Matrix& a, const PointsView& b, const MatrixView& weights,
                            VectorSpan gradient) const override {
    const Matrix pulls = leaf_.degree * weights.array() * power(a, b, leaf_.degree - 1);
    const Matrix sums = product(pulls, weighted(b));
    for (Index c = 0; c < sums.cols(); ++c) {
      gradient[leaf_.groupOf(c)] += sums.col(c).dot(a.col(leaf_.columns[c]));
    }
    if (hasOffset_) {
      gradient[leaf_.groupCount()] += offset_ * pulls.sum();
    }
  }

  void addInputGradient(const Matrix& a, const PointsView& b, const MatrixView& weights,
                        Matrix& gradient) const override {
    const Matrix pulls = leaf_.degree * weights.array() * power(a, b, leaf_.degree - 1);
    gradient(Eigen::all, leaf_.columns) += product(pulls, weighted(b));
  }

 private:
  [[nodiscard]] Matrix weighted(const PointsView& b) const {
    return columnsOf(b, leaf_.columns) * variances_.asDiagonal();
  }

  [[nodiscard]] Array power(const Matrix& a, const PointsView& b, int exponent) const {
    Array result = Array::Ones(a.rows(), b.rows());
    if (exponent > 0) {
      const Array base = product(columnsOf(a, leaf_.columns), weighted(b), true).array() + offset_;
      for (int k = 0; k < exponent; ++k) {
        result *= base;
      }
    }
    return result;
  }

  bool hasOffset_;
  KernelExpression leaf_;
  Vector variances_;
  double offset_;
};

class Tanimoto final : public Kernel {
 public:
  Tanimoto(const KernelExpression& leaf, double variance)
      : columns_(leaf.columns), variance_(variance) {}

  [[nodiscard]] Index parameterCount() const override { return 1; }
  [[nodiscard]] std::optional<double> constantVariance() const override { return variance_; }

  void covariance(const Matrix& a, const PointsView& b, MatrixSpan result) const override {
    result = variance_ * ratiosOf(columnsOf(a, columns_), columnsOf(b, columns_)).values;
  }

  void addParameterGradient(const Matrix& a, const PointsView& b, const MatrixView& weights,
                            VectorSpan gradient) const override {
    const Ratios ratios = ratiosOf(columnsOf(a, columns_), columnsOf(b, columns_));
    gradient[0] += variance_ * (weights.array() * ratios.values).sum();
  }

  /// With t the ratio and u its denominator, ∂t/∂a = ((1 + t) b − 2 t a) / u.
  void addInputGradient(const Matrix& a, const PointsView& b, const MatrixView& weights,
                        Matrix& gradient) const override {
    const Matrix own = columnsOf(a, columns_);
    const Matrix others = columnsOf(b, columns_);
    const auto [values, inverses] = ratiosOf(own, others);
    const Array pulls = variance_ * weights.array() * inverses;
    const Vector shrinkage = 2.0 * rowDots(pulls.matrix(), values.matrix());
    gradient(Eigen::all, columns_) +=
        product(Matrix(pulls * (1.0 + values)), others) - shrinkage.asDiagonal() * own;
  }

 private:
  struct Ratios {
    Array values;
    /// Of the denominators, or 0 where those are.
    Array inverses;
  };

  static Ratios ratiosOf(const Matrix& a, const Matrix& b) {
    const Array dots = product(a, b, true);
    Array unions = (-dots).colwise() + rowDots(a, a).array();
    unions.rowwise() += b.rowwise().squaredNorm().transpose().array();
    return {.values = (unions > 0.0).select(dots / unions, 1.0),
            .inverses = (unions > 0.0).select(unions.inverse(), 0.0)};
  }

  std::vector<Index> columns_;
  double variance_;
};

class Constant final : public Kernel {
 public:
  explicit Constant(double variance) : variance_(variance) {}

  [[nodiscard]] Index parameterCount() const override { return 1; }
  [[nodiscard]] std::optional<double> constantVariance() const override { return variance_; }

  void covariance(const Matrix& /*a*/, const PointsView& /*b*/, MatrixSpan result) const override {
    result.setConstant(variance_);
  }

  void addParameterGradient(const Matrix& /*a*/, const PointsView& /*b*/, const MatrixView& weights,
                            VectorSpan gradient) const override {
    gradient[0] += variance_ * weights.sum();
  }

  void addInputGradient(const Matrix& /*a*/, const PointsView& /*b*/, const MatrixView& /*weights*/,
                        Matrix& /*gradient*/) const override {}

 private:
  double variance_;
};

}  // namespace

std::unique_ptr<Kernel> makePolynomial(const KernelExpression& leaf, const Parameters& parameters) {
  return std::make_unique<Polynomial>(leaf, parameters, true);
}

std::unique_ptr<Kernel> makeLinear(const KernelExpression& leaf, const Parameters& parameters) {
  return std::make_unique<Polynomial>(leaf, parameters, false);
}

std::unique_ptr<Kernel> makeTanimoto(const KernelExpression& leaf, const Parameters& parameters) {
  return std::make_unique<Tanimoto>(leaf, parameters[0]);
}

std::unique_ptr<Kernel> makeConstant(const KernelExpression& /*leaf*/,
                                     const Parameters& parameters) {
  return std::make_unique<Constant>(parameters[0]);
}

}  // namespace krige
