#pragma once

#include <cstdint>
#include <vector>

#include "math/types.hpp"

namespace krige {

/// The region above a reference point that no point so far dominates, cut into disjoint boxes.
/// The hypervolume that a new point y would add is then Σ over boxes of Πⱼ (min(yⱼ, upperⱼ) −
/// lowerⱼ)₊.
///
/// There is a box for each local lower bound of the points, and a new point touches only those
/// that it exceeds: n + 1 boxes for two objectives, at most 2n + 1 for three. Lacour, Klamroth and
/// Fonseca (2017), Comput. Oper. Res. 79. In a tie the newer point counts as slightly the smaller,
/// which keeps the points in general position.
class OpenRegion {
 public:
  explicit OpenRegion(const Vector& reference);

  /// Removes what `point` dominates. It has a value for each objective.
  void insert(const double* point);

  [[nodiscard]] Index objectives() const { return objectives_; }
  [[nodiscard]] Index boxCount() const { return sizeOf(corners_) / (2 * objectives_); }

  /// Each box's lower corner followed by its upper one, which may hold infinities.
  [[nodiscard]] const std::vector<double>& corners() const { return corners_; }

 private:
  [[nodiscard]] double coordinate(std::int32_t point, Index objective) const {
    return points_[point * objectives_ + objective];
  }
  void addBox(const std::int32_t* definers);
  void removeBox(Index box);

  Index objectives_;
  /// First a stand-in for each objective, at the reference there and infinite elsewhere.
  std::vector<double> points_;
  /// For each box and objective, the point that sets its lower bound.
  std::vector<std::int32_t> definers_;
  std::vector<double> corners_;
};

}  // namespace krige
