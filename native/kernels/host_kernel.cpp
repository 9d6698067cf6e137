#include <algorithm>
#include <cmath>

#include "kernels/leaves.hpp"
#include "math/error.hpp"
#include "math/parallel.hpp"

namespace krige {
namespace {

/// Near the cube root of machine epsilon, where truncation and rounding balance.
constexpr double kStep = 1e-5;

class HostKernel final : public Kernel {
 public:
  HostKernel(const KernelExpression& leaf, const Parameters& parameters)
      : function_(leaf.hostFunction),
        columns_(leaf.columns),
        parameters_(parameters.head(leaf.hostParameters)) {}

  [[nodiscard]] Index parameterCount() const override { return parameters_.size(); }

  void covariance(const Matrix& a, const PointsView& b, MatrixSpan result) const override {
    result = ask(a(Eigen::all, columns_), b(Eigen::all, columns_), parameters_);
  }

  void addParameterGradient(const Matrix& a, const PointsView& b, const MatrixView& weights,
                            VectorSpan gradient) const override {
    const Points own = a(Eigen::all, columns_);
    const Points others = b(Eigen::all, columns_);
    for (Index p = 0; p < parameters_.size(); ++p) {
      const auto moved = [&](double step) {
        Vector parameters = parameters_;
        parameters[p] *= std::exp(step);
        return ask(own, others, parameters);
      };
      gradient[p] += (moved(kStep) - moved(-kStep)).cwiseProduct(weights).sum() / (2.0 * kStep);
    }
  }

  void addInputGradient(const Matrix& a, const PointsView& b, const MatrixView& weights,
                        Matrix& gradient) const override {
    const Points own = a(Eigen::all, columns_);
    const Points others = b(Eigen::all, columns_);
    for (Index c = 0; c < own.cols(); ++c) {
      const double width = others.col(c).maxCoeff() - others.col(c).minCoeff();
      const double length = kStep * (width > 0.0 ? width : 1.0);
      const auto moved = [&](double step) {
        Points points = own;
        points.col(c).array() += step;
        return ask(points, others, parameters_);
      };
      gradient.col(columns_[c]) +=
          (moved(length) - moved(-length)).cwiseProduct(weights).rowwise().sum() / (2.0 * length);
    }
  }

 private:
  /// The request is one row: the function's number, the counts of hyperparameters, of a's rows and
  /// of b's, and then the hyperparameters, a and b themselves.
  [[nodiscard]] Matrix ask(const Points& a, const Points& b, const Vector& parameters) const {
    Points request(1, 4 + parameters.size() + a.size() + b.size());
    double* next = request.data();
    for (const Index number : {function_, parameters.size(), a.rows(), b.rows()}) {
      *next++ = static_cast<double>(number);
    }
    next = std::copy_n(parameters.data(), parameters.size(), next);
    next = std::copy_n(a.data(), a.size(), next);
    std::copy_n(b.data(), b.size(), next);
    const Points answer = callHostKernel(request);
    require(answer.rows() == a.rows() && answer.cols() == b.rows(),
            "A kernel function must answer with a number for each pair of points.");
    return answer;
  }

  Index function_;
  std::vector<Index> columns_;
  Vector parameters_;
};

}  // namespace

std::unique_ptr<Kernel> makeHostKernel(const KernelExpression& leaf, const Parameters& parameters) {
  return std::make_unique<HostKernel>(leaf, parameters);
}

}  // namespace krige
