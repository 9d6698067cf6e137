#pragma once

#include <array>
#include <vector>

#include "math/cholesky.hpp"
#include "search/domain.hpp"

namespace krige {

/// Gaussian processes of several outputs at the neighbours of one point, made in well under a
/// millisecond. Each is a quadratic, plus a Matérn part, plus noise, in the likeliest of a few
/// fixed proportions, so that all outputs share a few factorisations.
class NeighbourModel {
 public:
  /// @param points  The centre, and then its neighbours.
  /// @param scales  The unit of length of each axis.
  NeighbourModel(const Domain& domain, const Points& points, const Matrix& outputs, Vector scales);

  /// Each output at each point, so many standard deviations above its mean.
  [[nodiscard]] Matrix quantiles(const Points& points, const Vector& deviations) const;

 private:
  /// An input of the kernel: an axis's scaled offset from the centre, or whether it has this label.
  struct Feature {
    Index axis;
    double origin;
    bool isLabel;
  };

  /// What the kernel sums, between the rows of a panel and the neighbours.
  struct Terms {
    Matrix dots;
    Matrix dotsOfSquares;
    Matrix matern;
  };

  /// Values are measured from the centre's, and those far from it are drawn in by a logarithm.
  struct Output {
    double origin;
    double unit;
    Index kernel = -1;
    double level = 0.0;
    double stdDev = 0.0;
    /// L⁻¹ y.
    Vector whitened = {};
  };

  static constexpr Index kKernelCount = 7;

  [[nodiscard]] Points featuresOf(const Points& points) const;
  [[nodiscard]] Terms termsOf(const Matrix& panel, Index columns) const;
  void factorise();

  std::vector<Feature> features_;
  Vector scales_;
  /// A column for each neighbour.
  Matrix inputs_;
  Matrix squaredInputs_;
  Vector squaredNorms_;
  std::array<Cholesky, kKernelCount> factors_;
  std::vector<Output> outputs_;
};

}  // namespace krige
