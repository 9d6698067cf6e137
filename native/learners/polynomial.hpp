#pragma once

#include "learners/state.hpp"

namespace krige::learners {

/// Least squares on every monomial up to `degree`. Where the data does not settle the
/// coefficients, they are the smallest that fit.
Vector trainPolynomial(const Examples& data, Index degree);

Inference inferPolynomial(StateReader& state, const Points& points);

}  // namespace krige::learners
