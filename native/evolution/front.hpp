#pragma once

#include <vector>

#include "evolution/archive.hpp"
#include "math/random.hpp"

namespace krige {

/// The rows of an archive's front that are of interest, with each objective in units of its range
/// there. With one objective, or nothing within the bounds, that is one row.
class Front {
 public:
  /// @param archive    With a row that has not failed.
  /// @param reference  The worst loss of interest in each objective, or infinity.
  Front(const Archive& archive, const Vector& reference);

  /// A row of the archive: at an end of the front, at the edge of a gap, or where it is sparse.
  [[nodiscard]] Index drawRow(Random& random) const;

  /// How much `losses` must fall in one objective to escape the row that covers them best: the
  /// maximin fitness of Balling (2003). It is negative where they would add to the front.
  [[nodiscard]] double shortfall(const Vector& losses) const;

 private:
  std::vector<Index> rows_;
  Eigen::ArrayXXd values_;
  Eigen::ArrayXd weights_;
  Eigen::ArrayXd reference_;
};

}  // namespace krige
