// A model as a search sees it, which is again a Gaussian process, so that every acquisition takes
// it.
//
// What is optimised may not be what a trial measures: it is the average over some related inputs,
// such as the same setting at the true fidelity, or on every substrate. A point of the view is a
// point of the search with one more column, its *reading*, which says which of the two is meant.
#pragma once

#include <vector>

#include "gp/gaussian_process.hpp"

namespace krige {

/// In a panel, every point has the same reading.
enum class Reading : std::uint8_t { Goal, Measured };

struct ModelView {
  struct Earlier {
    SharedModel model;
    double weight;
  };

  SharedModel model;
  /// Models whose weighted means are the prior mean. `model` was fitted to what they leave.
  std::vector<Earlier> earlier;
  /// A row for the input that a trial measures, and then one for each that the goal averages. Each
  /// entry is the point's column that supplies it, or −1 to take that of `constants`. With no rows,
  /// points are the model's own inputs, and have no reading.
  Points columns;
  Points constants;
};

/// Reads `model`, and any `earlier`, `columns` and `constants`.
/// `width` is that of the search's points if they have a reading, and else `kAnySize`.
ModelView readModelView(const Settings& settings, Index width);

/// `width` as above.
SharedModel viewOf(const ModelView& view, Index width);

/// `points`, with one more column.
template <class Rows>
Rows withReading(const Rows& points, Reading reading) {
  Rows result(points.rows(), points.cols() + 1);
  result.leftCols(points.cols()) = points;
  result.col(points.cols()).setConstant(static_cast<double>(reading));
  return result;
}

/// `points`, which have a reading, as a trial measures them.
template <class Rows>
Rows asMeasured(Rows points) {
  points.col(points.cols() - 1).setConstant(static_cast<double>(Reading::Measured));
  return points;
}

}  // namespace krige
