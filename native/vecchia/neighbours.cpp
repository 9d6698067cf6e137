#include "vecchia/neighbours.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

#include "math/panel.hpp"
#include "math/parallel.hpp"

namespace krige {
namespace {

using simd::broadcast;
using simd::kLanes;
using simd::Pack;

/// Keeps every coordinate finite, and every squared distance.
constexpr double kFarthest = 1e100;

Vector padded(const Vector& values) {
  Vector wide = Vector::Zero(panelHeight(values.size()));
  wide.head(values.size()) = values.cwiseMax(-kFarthest).cwiseMin(kFarthest);
  return wide;
}

}  // namespace

Vector Metric::squaredDistances(const MatrixView& points, const Vector& point) const {
  Vector total = Vector::Zero(points.rows());
  for (Index c = 0; c < points.cols(); ++c) {
    total.array() += ((points.col(c).array() - point[c]).abs() * scales[c]).min(caps[c]).square();
  }
  return total;
}

struct NeighbourTree::Search {
  Vector point;
  Index count;
  Index before;
  /// Squared distances and ranks. Cutting them down now and then is quicker than keeping a heap.
  std::vector<std::pair<double, Index>> found = {};
  /// Nothing farther can be among the nearest.
  double reach = kInfinity;

  void cut() {
    if (sizeOf(found) >= count) {
      std::ranges::nth_element(found, found.begin() + count - 1);
      found.resize(count);
      reach = found.back().first;
    }
  }
};

NeighbourTree::NeighbourTree(const Points& points, Metric metric, Index leafRows,
                             std::vector<Index> order)
    : metric_{.scales = std::move(metric.scales), .caps = padded(metric.caps)},
      order_(std::move(order)) {
  std::vector<Index> ranks(points.rows());
  std::iota(ranks.begin(), ranks.end(), 0);
  if (order_.empty()) {
    order_ = ranks;
  }
  while (leaves_ * leafRows < points.rows()) {
    leaves_ *= 2;
  }
  lower_.resize(metric_.caps.size(), 2 * leaves_ - 1);
  upper_.resizeLike(lower_);
  leastRanks_.resize(lower_.cols());
  const Index height = panelHeight((points.rows() + leaves_ - 1) / leaves_);
  coordinates_.setZero(height, leaves_ * points.cols());
  ranks_.setConstant(height, leaves_, kInfinity);

  Points scaled(points.rows(), points.cols());
  for (Index rank = 0; rank < points.rows(); ++rank) {
    scaled.row(rank) = points.row(order_[rank])
                           .cwiseProduct(metric_.scales.transpose())
                           .cwiseMax(-kFarthest)
                           .cwiseMin(kFarthest);
  }
  build(scaled, 0, ranks);
}

void NeighbourTree::build(const Points& scaled, Index node, std::span<Index> ranks) {
  const Index inputs = scaled.cols();
  if (node >= firstLeaf()) {
    const Index leaf = node - firstLeaf();
    auto own = coordinates_.block(0, leaf * inputs, sizeOf(ranks), inputs);
    for (Index k = 0; k < sizeOf(ranks); ++k) {
      own.row(k) = scaled.row(ranks[k]);
      ranks_(k, leaf) = static_cast<double>(ranks[k]);
    }
    lower_.col(node) = padded(own.colwise().minCoeff());
    upper_.col(node) = padded(own.colwise().maxCoeff());
    leastRanks_[node] = std::ranges::min(ranks);
    return;
  }

  // The cut is across the column in which some of the points, taken in pairs, are farthest apart.
  constexpr Index kPairs = 32;
  Vector spreads = Vector::Zero(inputs);
  const Index half = sizeOf(ranks) / 2;
  for (Index k = 0; k < kPairs; ++k) {
    const Index first = k * half / kPairs;
    spreads += (scaled.row(ranks[first]) - scaled.row(ranks[first + half]))
                   .transpose()
                   .cwiseAbs()
                   .cwiseMin(metric_.caps.head(inputs));
  }
  Index column = 0;
  spreads.maxCoeff(&column);
  {
    std::vector<std::pair<double, Index>> keys(ranks.size());
    std::ranges::transform(ranks, keys.begin(),
                           [&](Index rank) { return std::pair(scaled(rank, column), rank); });
    // The halves keep their order, so that no library's way of selecting changes the cells.
    auto selected = keys;
    std::ranges::nth_element(selected, selected.begin() + half);
    std::array next{ranks.begin(), ranks.begin() + half};
    for (const auto& key : keys) {
      *next[key < selected[half] ? 0 : 1]++ = key.second;
    }
  }
  const Index left = 2 * node + 1;
  parallelFor(2, 100.0 * static_cast<double>(half), [&](Index side) {
    build(scaled, left + side, side == 0 ? ranks.first(half) : ranks.subspan(half));
  });
  lower_.col(node) = lower_.col(left).cwiseMin(lower_.col(left + 1));
  upper_.col(node) = upper_.col(left).cwiseMax(upper_.col(left + 1));
  leastRanks_[node] = std::min(leastRanks_[left], leastRanks_[left + 1]);
}

double NeighbourTree::squaredDistanceToBox(Index node, const Vector& point) const {
  Pack total = broadcast(0.0);
  for (Index c = 0; c < point.size(); c += kLanes) {
    const Pack own = simd::load(&point[c]);
    const Pack outside =
        simd::max(simd::load(&lower_(c, node)) - own, own - simd::load(&upper_(c, node)));
    const Pack gap = simd::min(simd::max(outside, broadcast(0.0)), simd::load(&metric_.caps[c]));
    total = simd::multiplyAdd(gap, gap, total);
  }
  // A leaf sums in another order, and rounding must not hide a point that ties.
  return simd::sum(total) * (1.0 - 1e-12);
}

void NeighbourTree::scan(Index leaf, Search& search) const {
  const Index inputs = metric_.scales.size();
  const Pack before = broadcast(static_cast<double>(search.before));
  for (Index row = 0; row < ranks_.rows(); row += kLanes) {
    Pack total = broadcast(0.0);
    for (Index c = 0; c < inputs; ++c) {
      const Pack gap =
          simd::load(&coordinates_(row, leaf * inputs + c)) - broadcast(search.point[c]);
      total = total + simd::min(gap * gap, broadcast(metric_.caps[c] * metric_.caps[c]));
    }
    const Pack margins = simd::selectLess(simd::load(&ranks_(row, leaf)), before,
                                          broadcast(search.reach) - total, broadcast(-1.0));
    if (simd::largest(margins) < 0.0) {
      continue;
    }
    std::array<double, kLanes> margin{};
    std::array<double, kLanes> distance{};
    simd::store(margin.data(), margins);
    simd::store(distance.data(), total);
    for (Index lane = 0; lane < kLanes; ++lane) {
      if (margin[lane] >= 0.0) {
        search.found.emplace_back(distance[lane], static_cast<Index>(ranks_(row + lane, leaf)));
      }
    }
  }
  if (2 * sizeOf(search.found) >= 3 * search.count) {
    search.cut();
  }
}

void NeighbourTree::visit(Index node, Search& search) const {
  if (node >= firstLeaf()) {
    scan(node - firstLeaf(), search);
    return;
  }
  const Index left = 2 * node + 1;
  const std::array distances{squaredDistanceToBox(left, search.point),
                             squaredDistanceToBox(left + 1, search.point)};
  const Index nearer = distances[1] < distances[0] ? 1 : 0;
  for (const Index side : {nearer, 1 - nearer}) {
    if (leastRanks_[left + side] < search.before && distances[side] <= search.reach) {
      visit(left + side, search);
    }
  }
}

std::vector<Index> NeighbourTree::nearest(const Vector& point, Index count, Index before) const {
  Search search{
      .point = padded(point.cwiseProduct(metric_.scales)), .count = count, .before = before};
  search.found.reserve(2 * count + kLeafRows);
  visit(0, search);
  search.cut();
  std::ranges::sort(search.found);
  std::vector<Index> rows(search.found.size());
  std::ranges::transform(search.found, rows.begin(),
                         [&](const auto& own) { return order_[own.second]; });
  return rows;
}

std::vector<Index> NeighbourTree::leafOfEachRow() const {
  std::vector<Index> leaves(order_.size());
  for (Index leaf = 0; leaf < leaves_; ++leaf) {
    for (const double rank : ranks_.col(leaf)) {
      if (rank < kInfinity) {
        leaves[order_[static_cast<Index>(rank)]] = leaf;
      }
    }
  }
  return leaves;
}

Index NeighbourTree::bytes() const {
  return (coordinates_.size() + 2 * ranks_.size() + 2 * lower_.size()) * Index{sizeof(double)};
}

}  // namespace krige
