// What a design is judged by. With f the model's columns at a point, a design's information is
// M = Σ f fᵀ over its runs, and M⁻¹ is the covariance of the coefficients for an error variance
// of 1 (Atkinson, Donev and Tobias 2007, "Optimum experimental designs, with SAS").
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "design/linear_model.hpp"

namespace krige::design {

/// D maximises det M. A minimises tr M⁻¹, and I the mean of fᵀ M⁻¹ f over the region.
enum class Criterion : std::uint8_t { D, A, I };

/// Runs in the order of their batches. The runs of a batch share one random error.
struct Runs {
  Points points;
  /// How many runs each batch has.
  std::vector<Index> batches;
};

/// A model on a region, in columns that are orthonormal over that region. A narrow region, such as
/// many mixtures have, would otherwise leave too few digits for the rank updates.
class Basis {
 public:
  /// `sample` is spread evenly over the region, and no column of `model` is aliased on it.
  /// `varianceRatio` is a batch's error variance over a run's.
  Basis(const LinearModel& model, const Domain& domain, const Points& sample, double varianceRatio);

  [[nodiscard]] Index size() const { return model_->size(); }
  [[nodiscard]] const Domain& domain() const { return *domain_; }

  /// f for each point, as columns.
  [[nodiscard]] Matrix expand(const PointsView& points) const;

  /// The gradient in `point` of `weights` · f.
  [[nodiscard]] Vector gradient(const Vector& point, const Vector& weights) const;

  /// A batch of n runs gives Σ f fᵀ − w (Σ f)(Σ f)ᵀ, with this w = η / (1 + n η) for the variance
  /// ratio η (Goos and Vandebroek 2003, Technometrics 45).
  [[nodiscard]] double discount(Index runs) const;
  [[nodiscard]] Matrix batchInformation(const MatrixView& expanded) const;
  [[nodiscard]] Matrix information(const Runs& runs) const;

  /// W for a criterion that is tr(W M⁻¹) in this basis, and an empty matrix for D.
  [[nodiscard]] Matrix weights(Criterion criterion) const;

  /// What log det M is larger by in the model's own columns.
  [[nodiscard]] double logDeterminantShift() const { return logDeterminantShift_; }

 private:
  const LinearModel* model_;
  const Domain* domain_;
  double varianceRatio_;
  Matrix whitening_;
  double logDeterminantShift_ = 0.0;
};

struct Inverse {
  Matrix matrix;
  /// Of the matrix that was inverted.
  double logDeterminant = 0.0;

  /// −log det M, or p log tr(W M⁻¹) for p columns. Either way, efficiency is e^(−loss / p).
  [[nodiscard]] double loss(const Matrix& weights) const;
};

/// Nothing if `information` is singular.
std::optional<Inverse> invert(const Matrix& information);

/// In the model's own columns.
struct Rating {
  double logDeterminant = 0.0;
  /// tr M⁻¹.
  double coefficientVariance = 0.0;
  /// Of a prediction over the region: the mean, and the percentiles from 0 to 100.
  double meanVariance = 0.0;
  Vector variancePercentiles;
};

/// Nothing if the runs cannot estimate the model. An even sample misses the vertices, where the
/// variance is largest, so the last percentile also looks at `extremes`.
std::optional<Rating> rate(const Basis& basis, const Runs& runs, const Points& sample,
                           const Points& extremes);

}  // namespace krige::design
