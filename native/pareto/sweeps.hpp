// Hypervolumes in two to four objectives, from the origin, by sweeps down the last objective.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "math/types.hpp"

namespace krige {

/// The part of the positive quadrant that some points dominate.
class Staircase {
 public:
  /// Starts as two walls, one `wallX` wide and `height` high and the other `width` wide and `wallY`
  /// high, with room for `inserts` more points.
  void reset(double wallX, double height, double width, double wallY, Index inserts);

  /// Returns the area that the point adds.
  double insert(double x, double y);

 private:
  struct Step {
    double x;
    double y;
  };

  /// The first `size_` count. x rises and y falls, and the two ends are never removed.
  std::vector<Step> steps_;
  Index size_ = 0;
};

/// Keeps its memory from one call to the next. Points are positive, may be dominated or repeated,
/// and are sorted in place.
class Sweeper {
 public:
  template <std::size_t Objectives>
  using Point = std::array<double, Objectives>;

  static double measure(std::span<Point<2>> points);
  double measure(std::span<Point<3>> points);
  double measure(std::span<Point<4>> points);

 private:
  [[nodiscard]] double addToFront(const Point<3>& own, Index& size);

  Staircase stairs_;
  /// By falling third objective.
  std::vector<Point<3>> front_;
};

}  // namespace krige
