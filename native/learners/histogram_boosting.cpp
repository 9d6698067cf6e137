#include "learners/histogram_boosting.hpp"

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <span>
#include <utility>

#include "learners/trees.hpp"
#include "math/parallel.hpp"

namespace krige::learners {
namespace {

constexpr Index kMostBins = 255;
constexpr Index kFewestInBin = 3;

/// The upper ends of all bins but the last. Each bin takes an equal share of the rows that are
/// left.
std::vector<double> edgesOf(Vector values) {
  std::ranges::sort(values);
  std::vector<double> edges;
  Index first = 0;
  for (Index i = 1; i < values.size() && sizeOf(edges) + 1 < kMostBins; ++i) {
    const Index share = (values.size() - first) / (kMostBins - sizeOf(edges));
    if (values[i - 1] < values[i] && i - first >= std::max(kFewestInBin, share)) {
      edges.push_back(between(values[i - 1], values[i]));
      first = i;
    }
  }
  return edges;
}

/// The inputs as bin numbers. A histogram has all the bins of all inputs, one input after another.
/// Each input's fullest bin is left out of the rows, since the total gives it.
struct Bins {
  std::vector<std::vector<double>> edges;
  std::vector<Index> firstBin{0};
  std::vector<Index> fullestBin;
  Eigen::Matrix<std::uint8_t, Eigen::Dynamic, Eigen::Dynamic> numbers;
  /// For each row in turn, its places in a histogram.
  std::vector<std::int32_t> places;
  std::vector<Index> firstPlace{0};

  explicit Bins(const Points& x) : numbers(x.rows(), x.cols()) {
    for (Index c = 0; c < x.cols(); ++c) {
      const std::vector<double>& own = edges.emplace_back(edgesOf(x.col(c)));
      std::vector<Index> counts(own.size() + 1);
      for (Index i = 0; i < x.rows(); ++i) {
        numbers(i, c) =
            static_cast<std::uint8_t>(std::ranges::lower_bound(own, x(i, c)) - own.begin());
        ++counts[numbers(i, c)];
      }
      fullestBin.push_back(std::ranges::max_element(counts) - counts.begin());
      firstBin.push_back(firstBin.back() + sizeOf(counts));
    }
    for (Index i = 0; i < x.rows(); ++i) {
      for (Index c = 0; c < x.cols(); ++c) {
        if (std::cmp_not_equal(numbers(i, c), fullestBin[c])) {
          places.push_back(static_cast<std::int32_t>(firstBin[c] + numbers(i, c)));
        }
      }
      firstPlace.push_back(sizeOf(places));
    }
  }
};

/// A sum of residuals, and a count of rows.
using Tally = Eigen::Array2d;
using Histogram = Eigen::Array2Xd;

class Booster {
 public:
  Booster(const Examples& data, const HistogramSettings& settings, double offset)
      : settings_(settings),
        bins_(data.x),
        residuals_(data.y.col(0).array() - offset),
        rows_(data.x.rows()) {}

  Tree addTree() {
    std::iota(rows_.begin(), rows_.end(), 0);
    Tree tree(1);
    std::vector<Leaf> leaves{counted(rows_)};
    findCut(leaves[0]);
    while (sizeOf(leaves) < settings_.leaves) {
      throwIfCancelled();
      Leaf& parent = *std::ranges::max_element(leaves, {}, &Leaf::gain);
      if (parent.gain <= 0.0) {
        break;
      }
      Leaf other = splitOff(parent, tree);
      leaves.push_back(std::move(other));
    }
    for (const Leaf& leaf : leaves) {
      tree[leaf.node].value = shrunk(leaf.total) / (leaf.total[1] + settings_.l2);
      for (const std::int32_t row : leaf.rows) {
        residuals_[row] -= settings_.learningRate * tree[leaf.node].value;
      }
    }
    return tree;
  }

 private:
  struct Leaf {
    std::span<std::int32_t> rows;
    Tally total;
    Histogram histogram;
    Index node = 0;
    Index depth = 0;
    /// Its best cut, and the last bin that goes left there.
    double gain = 0.0;
    Index input = 0;
    Index bin = 0;
  };

  [[nodiscard]] double shrunk(const Tally& tally) const {
    return std::copysign(std::max(std::abs(tally[0]) - settings_.l1, 0.0), tally[0]);
  }

  [[nodiscard]] double merit(const Tally& tally) const {
    return shrunk(tally) * shrunk(tally) / (tally[1] + settings_.l2);
  }

  [[nodiscard]] Leaf counted(std::span<std::int32_t> rows) const {
    Leaf leaf{.rows = rows,
              .total = Tally::Zero(),
              .histogram = Histogram::Zero(2, bins_.firstBin.back())};
    for (const std::int32_t row : rows) {
      const Tally own(residuals_[row], 1.0);
      leaf.total += own;
      for (Index k = bins_.firstPlace[row]; k < bins_.firstPlace[row + 1]; ++k) {
        leaf.histogram.col(bins_.places[k]) += own;
      }
    }
    for (Index c = 0; c < sizeOf(bins_.edges); ++c) {
      Tally rest = leaf.total;
      for (Index bin = bins_.firstBin[c]; bin < bins_.firstBin[c + 1]; ++bin) {
        rest -= leaf.histogram.col(bin);
      }
      leaf.histogram.col(bins_.firstBin[c] + bins_.fullestBin[c]) = rest;
    }
    return leaf;
  }

  void findCut(Leaf& leaf) const {
    const auto fewest = static_cast<double>(settings_.minLeafRows);
    const double whole = merit(leaf.total);
    leaf.gain = 0.0;
    for (Index c = 0; c < sizeOf(bins_.edges) && leaf.depth < settings_.maxDepth; ++c) {
      Tally left = Tally::Zero();
      for (Index bin = 0; bin < sizeOf(bins_.edges[c]); ++bin) {
        left += leaf.histogram.col(bins_.firstBin[c] + bin);
        const Tally right = leaf.total - left;
        if (right[1] < fewest) {
          break;
        }
        // Of cuts that differ only by empty bins, the lowest is kept.
        const double gain = left[1] < fewest ? 0.0 : merit(left) + merit(right) - whole;
        if (gain > leaf.gain * (1.0 + 1e-12)) {
          leaf.gain = gain;
          leaf.input = c;
          leaf.bin = bin;
        }
      }
    }
  }

  /// Returns the smaller child. `parent` becomes the larger, whose histogram is the difference.
  Leaf splitOff(Leaf& parent, Tree& tree) {
    const auto numbers = bins_.numbers.col(parent.input);
    Index count = 0;
    for (std::int32_t& row : parent.rows) {
      const bool goesLeft = std::cmp_less_equal(numbers[row], parent.bin);
      std::swap(row, parent.rows[count]);
      count += static_cast<Index>(goesLeft);
    }
    const Index left =
        split(tree, parent.node, parent.input, bins_.edges[parent.input][parent.bin]);
    const bool isLeftSmaller = 2 * count <= sizeOf(parent.rows);
    Leaf smaller = counted(isLeftSmaller ? parent.rows.first(count) : parent.rows.subspan(count));
    parent.rows = isLeftSmaller ? parent.rows.subspan(count) : parent.rows.first(count);
    parent.total -= smaller.total;
    parent.histogram -= smaller.histogram;
    smaller.node = isLeftSmaller ? left : left + 1;
    parent.node = isLeftSmaller ? left + 1 : left;
    smaller.depth = ++parent.depth;
    findCut(smaller);
    findCut(parent);
    return smaller;
  }

  HistogramSettings settings_;
  Bins bins_;
  Vector residuals_;
  std::vector<std::int32_t> rows_;
};

}  // namespace

Vector trainHistogramBoosting(const Examples& data, const HistogramSettings& settings) {
  TreeSum sum{.trees = {}, .offset = data.y.col(0).mean(), .weight = settings.learningRate};
  Booster booster(data, settings, sum.offset);
  for (Index k = 0; k < settings.trees; ++k) {
    sum.trees.push_back(booster.addTree());
  }
  return sum.toState(data.x.cols());
}

}  // namespace krige::learners
