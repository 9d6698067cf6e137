#include "learners/tree_growing.hpp"

#include <algorithm>
#include <numeric>
#include <span>

#include "math/parallel.hpp"

namespace krige::learners {
namespace {

using Rows = std::span<std::int32_t>;

/// A node owns one run of every input's order. Splitting it parts each run, and keeps it sorted.
class Grower {
 public:
  Grower(const SortedInputs& inputs, const Vector& targets, const Vector& weights,
         const TreeSettings& settings, Random& random)
      : x_(&inputs.x),
        targets_(&targets),
        weights_(&weights),
        settings_(settings),
        random_(&random),
        size_((weights.array() > 0.0).count()),
        orders_(size_ * x_->cols() + 1),
        inputs_(x_->cols()),
        goesLeft_(x_->rows()),
        spare_(size_) {
    Index next = 0;
    for (const std::vector<std::int32_t>& order : inputs.orders) {
      for (const std::int32_t row : order) {
        orders_[next] = row;
        next += static_cast<Index>(weights[row] > 0.0);
      }
    }
    std::iota(inputs_.begin(), inputs_.end(), 0);
  }

  Tree grow() {
    std::vector<Task> tasks{
        {.node = 0, .first = 0, .count = size_, .depth = 0, .varying = x_->cols(), .listing = 0}};
    while (!tasks.empty()) {
      Task task = tasks.back();
      tasks.pop_back();
      const Cut cut = bestCut(task);
      if (cut.input < 0) {
        continue;
      }
      const Rows rows = rowsOf(task, cut.input);
      const auto column = x_->col(cut.input);
      const double share = settings_.scattersThresholds ? random_->uniform() : 0.5;
      const Index left =
          split(tree_, task.node, cut.input,
                between(column[rows[cut.count - 1]], column[rows[cut.count]], share));
      if (++task.depth < settings_.maxDepth) {
        part(task, cut);
      }
      tasks.push_back({left + 1, task.first + cut.count, task.count - cut.count, task.depth,
                       task.varying, cut.input});
      tasks.push_back({left, task.first, cut.count, task.depth, task.varying, cut.input});
    }
    return std::move(tree_);
  }

 private:
  struct Task {
    Index node;
    Index first;
    Index count;
    Index depth;
    /// Only this many of `inputs_` may vary within the node. The runs of the others are stale.
    Index varying;
    /// An input whose run is certain to list the node's rows.
    Index listing;
  };

  struct Cut {
    Index input = -1;
    /// How many rows go left.
    Index count = 0;
    double score = -kInfinity;
  };

  Rows rowsOf(const Task& task, Index input) {
    return Rows(orders_).subspan(input * size_ + task.first, task.count);
  }

  /// Also gives the node its value as a leaf.
  Cut bestCut(Task& task) {
    const Rows rows = rowsOf(task, task.listing);
    double weight = 0.0;
    double total = 0.0;
    bool isPure = true;
    for (const std::int32_t row : rows) {
      weight += (*weights_)[row];
      total += (*weights_)[row] * (*targets_)[row];
      isPure = isPure && (*targets_)[row] == (*targets_)[rows[0]];
    }
    tree_[task.node].value = total / weight;
    Cut best;
    if (isPure || task.depth >= settings_.maxDepth || task.count < settings_.minSplitRows) {
      return best;
    }
    // Small nodes have many equal cuts, so the order is random even when every input is tried.
    for (Index tried = 0; tried < std::min(task.varying, settings_.splitInputs);) {
      std::swap(inputs_[tried], inputs_[tried + random_->below(task.varying - tried)]);
      const Rows sorted = rowsOf(task, inputs_[tried]);
      if ((*x_)(sorted.front(), inputs_[tried]) == (*x_)(sorted.back(), inputs_[tried])) {
        std::swap(inputs_[tried], inputs_[--task.varying]);
      } else {
        improve(best, sorted, inputs_[tried++], weight, total);
      }
    }
    return best;
  }

  void improve(Cut& best, Rows rows, Index input, double weight, double total) const {
    const auto column = x_->col(input);
    double leftWeight = 0.0;
    double leftTotal = 0.0;
    for (Index count = 1; count <= sizeOf(rows) - settings_.minLeafRows; ++count) {
      const std::int32_t row = rows[count - 1];
      leftWeight += (*weights_)[row];
      leftTotal += (*weights_)[row] * (*targets_)[row];
      if (count >= settings_.minLeafRows && column[row] < column[rows[count]]) {
        const double excess = leftTotal * weight - total * leftWeight;
        const double score = excess * excess / (leftWeight * (weight - leftWeight));
        if (score > best.score) {
          best = {.input = input, .count = count, .score = score};
        }
      }
    }
  }

  void part(const Task& task, const Cut& cut) {
    const Rows chosen = rowsOf(task, cut.input);
    for (Index k = 0; k < task.count; ++k) {
      goesLeft_[chosen[k]] = k < cut.count ? 1 : 0;
    }
    for (const Index input : std::span(inputs_).first(task.varying)) {
      const Rows rows = rowsOf(task, input);
      Index left = 0;
      Index right = 0;
      for (const std::int32_t row : rows) {
        rows[left] = row;
        spare_[right] = row;
        left += goesLeft_[row];
        right += 1 - goesLeft_[row];
      }
      std::copy_n(spare_.begin(), right, rows.begin() + left);
    }
  }

  const Matrix* x_;
  const Vector* targets_;
  const Vector* weights_;
  TreeSettings settings_;
  Random* random_;
  Index size_;
  std::vector<std::int32_t> orders_;
  std::vector<Index> inputs_;
  std::vector<std::int32_t> goesLeft_;
  std::vector<std::int32_t> spare_;
  Tree tree_{Node{}};
};

}  // namespace

SortedInputs::SortedInputs(const Points& points) : x(points), orders(points.cols()) {
  parallelFor(x.cols(), 1000.0 * static_cast<double>(x.rows()), [&](Index input) {
    orders[input].resize(x.rows());
    std::iota(orders[input].begin(), orders[input].end(), 0);
    std::ranges::stable_sort(orders[input], {}, [&](std::int32_t row) { return x(row, input); });
  });
}

Tree growTree(const SortedInputs& inputs, const Vector& targets, const Vector& weights,
              const TreeSettings& settings, Random& random) {
  throwIfCancelled();
  return Grower(inputs, targets, weights, settings, random).grow();
}

}  // namespace krige::learners
