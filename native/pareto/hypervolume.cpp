// Sweeps down the last objective. Two and three objectives keep a staircase (Beume et al. 2009).
// With more, each point adds what it alone covers of the slice above it, which is its own box less
// a hypervolume in one objective fewer (While, Bradstreet and Barone 2012).
#include "pareto/hypervolume.hpp"

#include <algorithm>
#include <vector>

#include "math/parallel.hpp"
#include "pareto/sorting.hpp"

namespace krige {
namespace {

// Below, `front` is a result of `frontAbove`: positive, non-dominated, and in falling order.

double area(const Points& front) {
  double total = 0.0;
  for (Index i = 0; i < front.rows(); ++i) {
    total += (front(i, 0) - (i == 0 ? 0.0 : front(i - 1, 0))) * front(i, 1);
  }
  return total;
}

double volume(const Points& front) {
  struct Step {
    double x;
    double y;
  };
  // x rises and y falls along the staircase. The two ends are never removed.
  std::vector<Step> steps{{.x = 0.0, .y = kInfinity}, {.x = kInfinity, .y = 0.0}};
  double total = 0.0;
  for (Index i = 0; i < front.rows(); ++i) {
    const Step added{.x = front(i, 0), .y = front(i, 1)};
    const auto right = std::ranges::upper_bound(steps, added.x, {}, &Step::x);
    auto left = right;
    double gained = 0.0;
    double floor = right->y;
    do {
      --left;
      gained += ((left + 1 == right ? added.x : (left + 1)->x) - left->x) * (added.y - floor);
      floor = left->y;
    } while (left->y <= added.y);
    steps.insert(steps.erase(left + 1, right), added);
    total += gained * front(i, 2);
  }
  return total;
}

double measure(const Points& front) {
  const Index last = front.cols() - 1;
  if (front.rows() <= 1) {
    return front.rows() == 0 ? 0.0 : front.prod();
  }
  if (last <= 2) {
    return last == 1 ? area(front) : volume(front);
  }
  Vector shares(front.rows());
  const auto work = static_cast<double>(front.size() * front.size());
  parallelFor(front.rows(), work, [&](Index i) {
    const auto own = front.row(i).head(last);
    const Points shadows = front.topLeftCorner(i, last).cwiseMin(own.replicate(i, 1));
    shares[i] = front(i, last) * (own.prod() - measure(shadows(frontRows(shadows), Eigen::all)));
  });
  return shares.sum();
}

}  // namespace

double hypervolume(const PointsView& values, const Vector& reference) {
  return measure(frontAbove(values, reference));
}

}  // namespace krige
