#include "pareto/sorting.hpp"

#include <algorithm>

#include "math/error.hpp"
#include "math/parallel.hpp"

namespace krige {
namespace {

/// Whether a member of `front`, all of which precede `row` in falling order, covers it.
bool isCovered(const PointsView& values, const std::vector<Index>& front, Index row) {
  // With two objectives a front is a staircase, and only its newest step can cover a later row.
  const Index oldest = values.cols() <= 2 ? std::max(Index{0}, sizeOf(front) - 1) : 0;
  for (Index k = sizeOf(front) - 1; k >= oldest; --k) {
    if (covers(values.row(front[k]).data(), values.row(row).data(), values.cols() - 1)) {
      return true;
    }
  }
  return false;
}

}  // namespace

std::vector<Index> fallingOrder(const PointsView& values) {
  struct Entry {
    double last;
    Index row;
  };
  std::vector<Entry> entries(values.rows());
  for (Index i = 0; i < values.rows(); ++i) {
    entries[i] = {.last = values(i, values.cols() - 1), .row = i};
  }
  const auto breakTie = [&](Index a, Index b) {
    for (Index j = values.cols() - 2; j >= 0; --j) {
      if (values(a, j) != values(b, j)) {
        return values(a, j) > values(b, j);
      }
    }
    return a < b;
  };
  std::ranges::sort(entries, [&](Entry a, Entry b) {
    return a.last != b.last ? a.last > b.last : breakTie(a.row, b.row);
  });
  std::vector<Index> order(values.rows());
  std::ranges::transform(entries, order.begin(), &Entry::row);
  return order;
}

std::vector<Index> paretoRanks(const PointsView& values) {
  std::vector<Index> ranks(values.rows());
  std::vector<std::vector<Index>> fronts;
  Index previous = -1;
  for (const Index row : fallingOrder(values)) {
    throwIfCancelled();
    if (previous >= 0 && values.row(row) == values.row(previous)) {
      ranks[row] = ranks[previous];
      continue;
    }
    const auto home = std::ranges::partition_point(
        fronts, [&](const std::vector<Index>& front) { return isCovered(values, front, row); });
    ranks[row] = home - fronts.begin();
    (home == fronts.end() ? fronts.emplace_back() : *home).push_back(row);
    previous = row;
  }
  return ranks;
}

std::vector<Index> frontRows(const PointsView& values) {
  std::vector<Index> front;
  for (const Index row : fallingOrder(values)) {
    throwIfCancelled();
    if (!isCovered(values, front, row)) {
      front.push_back(row);
    }
  }
  return front;
}

Points gainsAbove(const PointsView& values, const Vector& reference) {
  Points gains(values.rows(), values.cols());
  Index count = 0;
  for (Index i = 0; i < values.rows(); ++i) {
    double least = kInfinity;
    for (Index j = 0; j < values.cols(); ++j) {
      gains(count, j) = values(i, j) - reference[j];
      least = std::min(least, gains(count, j));
    }
    count += least > 0.0 ? 1 : 0;
  }
  if (count > 0 && gains.topRows(count).maxCoeff() == kInfinity) {
    throw Error("NUMERICAL_FAILURE",
                "A value's distance from the reference point overflows. Use smaller units.");
  }
  gains.conservativeResize(count, Eigen::NoChange);
  return gains;
}

}  // namespace krige
