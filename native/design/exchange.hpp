// Putting one run in the place of another changes M to M − f fᵀ + g gᵀ. With d(f, g) = fᵀ M⁻¹ g and
// φ(f, g) = fᵀ M⁻¹ W M⁻¹ g, the determinant is multiplied by
//   δ = (1 + d(g, g)) (1 − d(f, f)) + d(f, g)²
// and tr(W M⁻¹) falls by
//   ((1 − d(f, f)) φ(g, g) + 2 d(f, g) φ(f, g) − (1 + d(g, g)) φ(f, f)) / δ
// (Fedorov 1972, "Theory of optimal experiments"). Both follow from Woodbury's identity.
#pragma once

#include "design/criterion.hpp"

namespace krige::design {

/// d(g, g) and φ(g, g) for each of some vectors g. The second is empty for the D criterion.
struct Variances {
  Vector plain;
  Vector weighted;
};

Variances variancesOf(const Matrix& vectors, const Matrix& inverse, const Matrix& weights);

/// The place of one run in a design, and what other points would gain there. As a score, that is
/// the fall of `Inverse::loss`. It refers to its arguments.
///
/// In a batch whose other runs sum to r, a run acts as the vector √(1 − w) (f − r w / (1 − w)), for
/// the batch's discount w. So the same formulas serve a split-plot design.
class Vacancy final : public Score {
 public:
  /// `leaving` is f for the run, and `others` is r.
  Vacancy(const Basis& basis, const Matrix& weights, const Inverse& inverse, const Vector& leaving,
          const Vector& others, double discount);

  /// The vectors that runs with these columns would act as.
  [[nodiscard]] Matrix effective(const Matrix& expanded) const;

  /// For each effective vector, a number that rises with its gain, and is 1 where there is none.
  /// It is 0 if the design would be singular.
  [[nodiscard]] Vector merits(const Matrix& vectors, const Variances& variances) const;
  [[nodiscard]] Vector merits(const Matrix& vectors) const;

  /// The fall of the loss for such a number.
  [[nodiscard]] double gainOf(double merit) const;

  [[nodiscard]] Scores evaluate(const PointsView& points, bool gradients) const override;
  [[nodiscard]] bool callsHost() const override { return false; }

  /// The inverse once the effective vector `entering` has taken the place, in O(p²). `variances`,
  /// which are those of `pool`, are brought up to date in O(p) each.
  [[nodiscard]] Inverse fill(const Vector& entering, const Matrix& pool,
                             Variances& variances) const;

 private:
  [[nodiscard]] bool isDeterminant() const { return weights_->size() == 0; }
  [[nodiscard]] Vector gainGradient(const Vector& entering) const;

  const Basis* basis_;
  const Matrix* weights_;
  const Inverse* inverse_;
  double scale_;
  Vector shift_;
  /// M⁻¹ f and d(f, f).
  Vector solved_;
  double variance_ = 0.0;
  /// M⁻¹ W M⁻¹ f, φ(f, f) and tr(W M⁻¹).
  Vector weightedSolved_;
  double weightedVariance_ = 0.0;
  double trace_ = 0.0;
};

}  // namespace krige::design
