#include "kernels/invariant.hpp"

#include <cmath>
#include <utility>

#include "math/parallel.hpp"

namespace krige {
namespace {

/// Added to each squared distance, so that atoms in one place still have a finite feature.
constexpr double kSoftening = 1e-8;

class Invariant final : public Kernel {
 public:
  Invariant(std::shared_ptr<const Symmetry> symmetry, std::unique_ptr<Kernel> base)
      : symmetry_(std::move(symmetry)),
        base_(std::move(base)),
        share_(1.0 / static_cast<double>(symmetry_->orders.size())) {}

  [[nodiscard]] Index parameterCount() const override { return base_->parameterCount(); }

  void covariance(const Matrix& a, const PointsView& b, MatrixSpan result) const override {
    const Matrix own = featuresOf(a).values;
    Matrix term(a.rows(), b.rows());
    result.setZero();
    forEachImage(b, [&](const Points& image) {
      base_->covariance(own, image, term);
      result += share_ * term;
    });
  }

  void addParameterGradient(const Matrix& a, const PointsView& b, const MatrixView& weights,
                            VectorSpan gradient) const override {
    const Matrix own = featuresOf(a).values;
    const Matrix shared = share_ * weights;
    forEachImage(
        b, [&](const Points& image) { base_->addParameterGradient(own, image, shared, gradient); });
  }

  void addInputGradient(const Matrix& a, const PointsView& b, const MatrixView& weights,
                        Matrix& gradient) const override {
    const Features own = featuresOf(a);
    Matrix pulls = Matrix::Zero(a.rows(), own.values.cols());
    forEachImage(b, [&](const Points& image) {
      base_->addInputGradient(own.values, image, weights, pulls);
    });
    pulls.array() *= share_ * own.rates.array();
    for (Index f = 0; f < pulls.cols(); ++f) {
      const auto [first, second] = symmetry_->pairs[f];
      const Matrix slopes =
          pulls.col(f).asDiagonal() * (a.middleCols(3 * first, 3) - a.middleCols(3 * second, 3));
      gradient.middleCols(3 * first, 3) += slopes;
      gradient.middleCols(3 * second, 3) -= slopes;
    }
  }

 private:
  struct Features {
    Matrix values;
    /// (du/dr) / r, which times the vector between the atoms is the derivative in the first one.
    Matrix rates;
  };

  [[nodiscard]] Features featuresOf(const Matrix& points) const {
    Eigen::ArrayXXd distances(points.rows(), sizeOf(symmetry_->pairs));
    for (Index f = 0; f < distances.cols(); ++f) {
      const auto [first, second] = symmetry_->pairs[f];
      for (Index i = 0; i < points.rows(); ++i) {
        const double squared =
            (points.block<1, 3>(i, 3 * first) - points.block<1, 3>(i, 3 * second)).squaredNorm();
        distances(i, f) = std::sqrt(squared + kSoftening);
      }
    }
    switch (symmetry_->representation) {
      case Symmetry::Representation::InverseDistance:
        return {.values = distances.inverse(), .rates = -distances.cube().inverse()};
      case Symmetry::Representation::Morse: {
        const Eigen::ArrayXXd values = distances.unaryExpr([](double r) { return std::exp(-r); });
        return {.values = values, .rates = -values / distances};
      }
      default:
        return {.values = distances, .rates = distances.inverse()};
    }
  }

  template <class Body>
  void forEachImage(const PointsView& points, Body body) const {
    const Points features = featuresOf(points).values;
    for (const std::vector<Index>& order : symmetry_->orders) {
      throwIfCancelled();
      body(features(Eigen::all, order));
    }
  }

  std::shared_ptr<const Symmetry> symmetry_;
  std::unique_ptr<Kernel> base_;
  double share_;
};

}  // namespace

std::unique_ptr<Kernel> makeInvariant(std::shared_ptr<const Symmetry> symmetry,
                                      std::unique_ptr<Kernel> base) {
  return std::make_unique<Invariant>(std::move(symmetry), std::move(base));
}

}  // namespace krige
