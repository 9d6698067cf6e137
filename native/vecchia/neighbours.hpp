#pragma once

#include <span>
#include <vector>

#include "math/types.hpp"

namespace krige {

/// A squared distance: the sum over the columns of min(|a − b| · scale, cap)². A column of labels
/// has a huge scale and a finite cap, so that any two labels are equally far apart.
struct Metric {
  Vector scales;
  Vector caps;

  /// From `point` to each row of `points`, both as they are before scaling.
  [[nodiscard]] Vector squaredDistances(const MatrixView& points, const Vector& point) const;
};

/// A k-d tree (Friedman, Bentley and Finkel 1977) whose leaves hold a point in each vector lane.
class NeighbourTree {
 public:
  /// Larger leaves measure more points in vain, and smaller ones more boxes.
  static constexpr Index kLeafRows = 64;

  /// A point's rank is its place in `order`, which lists every row of `points`, or else its row.
  /// `leafRows` is at least 2.
  NeighbourTree(const Points& points, Metric metric, Index leafRows = kLeafRows,
                std::vector<Index> order = {});

  /// The rows of the `count` points nearest to `point` among those ranked below `before`, or of all
  /// those if they are fewer. The nearest is first, and of two as near the earlier.
  [[nodiscard]] std::vector<Index> nearest(const Vector& point, Index count, Index before) const;

  /// Leaves are numbered from 0, and none is empty.
  [[nodiscard]] std::vector<Index> leafOfEachRow() const;

  [[nodiscard]] Index bytes() const;

 private:
  struct Search;

  /// Node i has the children 2i + 1 and 2i + 2, and the leaves are the last nodes.
  [[nodiscard]] Index firstLeaf() const { return leaves_ - 1; }
  void build(const Points& scaled, Index node, std::span<Index> ranks);
  [[nodiscard]] double squaredDistanceToBox(Index node, const Vector& point) const;
  void visit(Index node, Search& search) const;
  void scan(Index leaf, Search& search) const;

  Metric metric_;
  std::vector<Index> order_;
  Index leaves_ = 1;
  /// Each node's box, a column each, padded with zeros to whole registers.
  Matrix lower_;
  Matrix upper_;
  std::vector<Index> leastRanks_;
  /// Each leaf's scaled points, with a column for each input, side by side.
  Matrix coordinates_;
  /// A column for each leaf. Infinite in spare lanes.
  Matrix ranks_;
};

}  // namespace krige
