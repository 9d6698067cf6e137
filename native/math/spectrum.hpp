#pragma once

#include <optional>

#include "math/types.hpp"

namespace krige {

/// A symmetric matrix is `vectors` · diag(`values`) · `vectors`ᵀ, with the values rising.
struct Spectrum {
  Vector values;
  Matrix vectors;
};

/// Nothing if `symmetric` is not finite. Only its lower triangle counts.
std::optional<Spectrum> spectrumOf(const Matrix& symmetric);

}  // namespace krige
