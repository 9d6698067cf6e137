#include "math/monomials.hpp"

#include "math/error.hpp"

namespace krige {

Monomials::Monomials(Index inputs, Index degree) {
  constexpr Index kMostTerms = 10'000;
  if (degree >= 0) {
    terms_.push_back({.parent = 0, .input = 0});
  }
  Index parent = 0;
  for (Index order = 1; order <= degree; ++order) {
    for (const Index end = size(); parent < end; ++parent) {
      for (Index input = terms_[parent].input; input < inputs; ++input) {
        terms_.push_back({.parent = parent, .input = input});
      }
      if (size() > kMostTerms) {
        throw Error(
            "LIMIT_EXCEEDED",
            "The polynomial has more than 10,000 terms. Use a lower degree or fewer inputs.");
      }
    }
  }
}

Matrix Monomials::at(const MatrixView& points) const {
  Matrix values = Matrix::Ones(points.rows(), size());
  for (Index t = 1; t < size(); ++t) {
    values.col(t) = values.col(terms_[t].parent).cwiseProduct(points.col(terms_[t].input));
  }
  return values;
}

Matrix Monomials::slopes(const MatrixView& points, const Vector& coefficients) const {
  const Matrix values = at(points);
  Matrix weights = coefficients.transpose().replicate(points.rows(), 1);
  Matrix result = Matrix::Zero(points.rows(), points.cols());
  for (Index t = size() - 1; t > 0; --t) {
    const auto [parent, input] = terms_[t];
    weights.col(parent) += weights.col(t).cwiseProduct(points.col(input));
    result.col(input) += weights.col(t).cwiseProduct(values.col(parent));
  }
  return result;
}

}  // namespace krige
