#pragma once

#include <vector>

#include "math/types.hpp"

namespace krige::learners {

/// Scaled dot-product attention with several heads (Vaswani et al. 2017), within each of some
/// episodes. Each member has an example in each column, of which the first `units` rows count.
/// Episode e has the keys and values from `starts[e]` to `starts[e + 1]`, and an equal share of the
/// queries.
struct Attention {
  static constexpr Index kHeads = 4;

  Matrix queries;
  Matrix keys;
  Matrix values;

  /// For each query, the heads' results one above another.
  [[nodiscard]] Matrix attend(Index units, const std::vector<Index>& starts) const;

  /// ∂f/∂queries, ∂f/∂keys and ∂f/∂values, given `slopes` = ∂f/∂(what `attend` returns).
  [[nodiscard]] Attention slopesOf(Index units, const std::vector<Index>& starts,
                                   const Matrix& slopes) const;
};

}  // namespace krige::learners
