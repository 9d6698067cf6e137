#pragma once

#include <map>
#include <optional>
#include <vector>

#include "math/random.hpp"
#include "math/types.hpp"

namespace krige {

/// Where each input acts by itself, the best of many basins is found one axis at a time. This moves
/// one point along each axis, and then along all at once, to see whether the changes add up. Only
/// if they do, it searches each axis whole, by STEP (Swarzberg, Seront and Bersini 1994), and ends
/// with the best place of every axis together.
class AxisSearch {
 public:
  AxisSearch(Vector anchor, double loss);

  /// Whether the result was one of this search's.
  bool absorb(const Vector& point, double loss);

  /// Up to `count` points, each on another axis.
  [[nodiscard]] std::vector<Vector> propose(Index count, Random& random) const;

  [[nodiscard]] bool isOver() const { return stage_ == Stage::Over; }
  [[nodiscard]] double anchorLoss() const { return loss_; }

 private:
  enum class Stage : std::uint8_t { Testing, Searching, Over };

  /// By place along an axis, the loss less the anchor's.
  using Line = std::map<double, double>;

  /// Once every axis has had its turn: the point that joins them, and the change that is expected.
  [[nodiscard]] std::optional<std::pair<Vector, double>> joined() const;
  [[nodiscard]] bool lacksSamples(const Line& line) const;

  Vector anchor_;
  double loss_;
  std::vector<Line> lines_;
  Stage stage_ = Stage::Testing;
};

}  // namespace krige
