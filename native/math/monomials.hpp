#pragma once

#include <vector>

#include "math/types.hpp"

namespace krige {

/// Every product of up to `degree` inputs, by rising degree: 1, x₀, x₁, …, x₀², x₀x₁, …, x₁², ….
/// A degree of −1 gives none.
class Monomials {
 public:
  /// Throws `LIMIT_EXCEEDED` if there would be more than 10,000.
  Monomials(Index inputs, Index degree);

  [[nodiscard]] Index size() const { return sizeOf(terms_); }

  /// A row for each row of `points`, and a column for each monomial.
  [[nodiscard]] Matrix at(const MatrixView& points) const;

  /// The derivative of `at(points)` · `coefficients` in each input.
  [[nodiscard]] Matrix slopes(const MatrixView& points, const Vector& coefficients) const;

 private:
  /// An earlier term times one input.
  struct Term {
    Index parent;
    Index input;
  };

  std::vector<Term> terms_;
};

}  // namespace krige
