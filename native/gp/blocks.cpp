#include "gp/blocks.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <span>

#include "math/parallel.hpp"

namespace krige {
namespace {

/// A k-d tree, which cuts the column that varies most beside its whole range.
void split(const Observations& data, const Eigen::RowVectorXd& widths, std::span<Index> rows,
           Index count, std::vector<Observations>& blocks) {
  const std::vector<Index> own(rows.begin(), rows.end());
  Points points = data.x(own, Eigen::all);
  if (count == 1) {
    blocks.push_back(
        {.x = std::move(points), .y = data.y(own), .knownNoise = data.knownNoise(own)});
    return;
  }
  const Eigen::RowVectorXd centre = points.colwise().mean();
  Index column = 0;
  (points.rowwise() - centre).colwise().norm().cwiseQuotient(widths).maxCoeff(&column);
  std::ranges::stable_sort(rows, {}, [&](Index row) { return data.x(row, column); });
  const Index cut = sizeOf(rows) * (count / 2) / count;
  split(data, widths, rows.first(cut), count / 2, blocks);
  split(data, widths, rows.subspan(cut), count - count / 2, blocks);
}

}  // namespace

std::vector<Observations> neighbourBlocks(const Observations& data, Index mostRows) {
  std::vector<Index> rows(data.x.rows());
  std::iota(rows.begin(), rows.end(), 0);
  const Eigen::RowVectorXd widths = (data.x.colwise().maxCoeff() - data.x.colwise().minCoeff())
                                        .cwiseMax(std::numeric_limits<double>::min());
  std::vector<Observations> blocks;
  split(data, widths, rows, 1 + (data.x.rows() - 1) / mostRows, blocks);
  return blocks;
}

BlockLikelihood::BlockLikelihood(const Form& form, const std::vector<Observations>& blocks) {
  parts_.reserve(blocks.size());
  for (const Observations& block : blocks) {
    parts_.emplace_back(form, block);
  }
  const auto rows = static_cast<double>(blocks.front().x.rows());
  workPerPart_ = rows * rows * (rows + 100.0);
}

ValueAndGradient BlockLikelihood::evaluate(const Vector& hyperparameters, double leastJitter) {
  std::vector<ValueAndGradient> shares(parts_.size());
  parallelFor(sizeOf(parts_), workPerPart_,
              [&](Index i) { shares[i] = parts_[i].evaluate(hyperparameters, leastJitter); });
  ValueAndGradient total{.gradient = Vector::Zero(hyperparameters.size())};
  for (const auto& [value, gradient] : shares) {
    total.value += value;
    total.gradient += gradient;
  }
  return total;
}

}  // namespace krige
