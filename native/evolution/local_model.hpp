#pragma once

#include <array>
#include <optional>

#include "evolution/distribution.hpp"
#include "math/cholesky.hpp"

namespace krige {

/// A Gaussian process of the results near a search distribution, in that distribution's own frame,
/// where a slanted valley is round. It is a full quadratic, plus a rough part, plus noise. The
/// rough part may grow with the distance from the centre, as the error of a Taylor series does, and
/// the noise with the loss, so that the worst results need not be fitted as closely as the best.
class LocalModel {
 public:
  /// Logarithms, but for the two growths, which are exponents.
  enum Hyperparameter : std::uint8_t {
    Roughness,
    Lengthscale,
    Noise,
    Curvature,
    Growth,
    NoiseGrowth,
    Count
  };
  using Hyperparameters = std::array<double, Count>;

  static Hyperparameters initialHyperparameters();

  /// Models the `most` rows that are nearest to `frame`. Of `start` and one random change to it, it
  /// keeps the likelier, so a series of fits learns the hyperparameters at two factorisations each.
  /// Nothing if the losses are all equal.
  static std::optional<LocalModel> fit(const Distribution& frame, const PointsView& points,
                                       const Vector& losses, Index most,
                                       const Hyperparameters& start, Random& random);

  /// How much more the loss is at each point than at `origin`, on a scale of the model's own that
  /// keeps the order of losses.
  struct Differences {
    Vector mean;
    Vector stdDev;
  };
  [[nodiscard]] Differences differences(const PointsView& points, const PointsView& origin) const;

  /// Of a result that is somewhat better than the median, on the same scale.
  [[nodiscard]] double noiseStdDev() const;

  [[nodiscard]] const Hyperparameters& hyperparameters() const { return hyperparameters_; }

 private:
  explicit LocalModel(Distribution frame) : frame_(std::move(frame)) {}

  /// Returns the log of the posterior density, less a constant.
  double condition(const Hyperparameters& hyperparameters, const Vector& losses);

  /// The covariances of each row of `panel` with each column of `others`, without the noise.
  void covariances(const Matrix& panel, const MatrixView& others, Matrix& result) const;

  /// What the rough part is multiplied by, at these squared distances.
  [[nodiscard]] Vector amplitudes(const Vector& squaredNorms) const;

  Distribution frame_;
  /// The unit of length, in the frame's standard deviations.
  double radius_ = 1.0;
  /// One point a column.
  Matrix inputs_;
  Hyperparameters hyperparameters_{};
  Cholesky factor_;
  /// L⁻¹ y, scaled so that the kernel's own variance is the likeliest.
  Vector whitenedLosses_;
};

}  // namespace krige
