// Three objectives keep a staircase (Beume et al. 2009). With four, each point adds what it alone
// covers of the slice above it, in one pass over that slice's front (Guerreiro and Fonseca 2018).
#include "pareto/sweeps.hpp"

#include <algorithm>

#include "math/parallel.hpp"

namespace krige {
namespace {

/// Up to this many steps, a plain loop beats a binary search and a call to move memory.
constexpr Index kFewSteps = 12;

constexpr Index kPointsBetweenChecks = 256;

template <class Point>
void sortFalling(std::span<Point> points) {
  std::ranges::sort(points, [](const Point& a, const Point& b) { return a.back() > b.back(); });
}

}  // namespace

void Staircase::reset(double wallX, double height, double width, double wallY, Index inserts) {
  steps_.resize(std::max(sizeOf(steps_), inserts + 4));
  steps_[0] = {.x = 0.0, .y = kInfinity};
  steps_[1] = {.x = wallX, .y = height};
  steps_[2] = {.x = width, .y = wallY};
  steps_[3] = {.x = kInfinity, .y = 0.0};
  size_ = 4;
}

double Staircase::insert(double x, double y) {
  Step* const end = steps_.data() + size_;
  Step* right = steps_.data();
  if (size_ > kFewSteps) {
    right = std::ranges::lower_bound(right, end, x, {}, &Step::x);
  }
  while (right->x < x) {
    ++right;
  }
  if (right->y >= y) {
    return 0.0;
  }
  right += right->x == x ? 1 : 0;
  Step* left = right;
  double gained = 0.0;
  double edge = x;
  double floor = right->y;
  do {
    --left;
    gained += (edge - left->x) * (y - floor);
    edge = left->x;
    floor = left->y;
  } while (floor <= y);
  Step moving{.x = x, .y = y};
  if (left + 1 < right) {
    left[1] = moving;
    size_ = std::move(right, end, left + 2) - steps_.data();
    return gained;
  }
  if (size_ > kFewSteps) {
    std::move_backward(right, end, end + 1);
    *right = moving;
  } else {
    for (; right <= end; ++right) {
      std::swap(*right, moving);
    }
  }
  ++size_;
  return gained;
}

double Sweeper::measure(std::span<Point<2>> points) {
  sortFalling(points);
  double total = 0.0;
  double reach = 0.0;
  for (const auto& [x, y] : points) {
    total += std::max(x - reach, 0.0) * y;
    reach = std::max(reach, x);
  }
  return total;
}

double Sweeper::measure(std::span<Point<3>> points) {
  sortFalling(points);
  stairs_.reset(0.0, 0.0, 0.0, 0.0, sizeOf(points));
  double total = 0.0;
  for (Index i = 0; i < sizeOf(points); ++i) {
    if (i % kPointsBetweenChecks == kPointsBetweenChecks - 1) {
      throwIfCancelled();
    }
    total += stairs_.insert(points[i][0], points[i][1]) * points[i][2];
  }
  return total;
}

/// Returns the volume that `own` adds to the first `size` points of the front, and puts it there.
double Sweeper::addToFront(const Point<3>& own, Index& size) {
  const auto [x, y, z] = own;
  const std::span<Point<3>> front(front_.data(), size + 1);
  // Seen from above, the points that reach past `own` in x or in y are two walls. Few are outside
  // both, so the staircase stays short.
  double wallX = 0.0;
  double wallY = 0.0;
  Index place = 0;
  for (; place < size && front[place][2] >= z; ++place) {
    const auto& [otherX, otherY, otherZ] = front[place];
    wallX = otherY >= y && otherX > wallX ? otherX : wallX;
    wallY = otherX >= x && otherY > wallY ? otherY : wallY;
  }
  if (wallX >= x) {
    return 0.0;
  }
  double covered = z * (wallX * y + (x - wallX) * wallY);
  bool hasSteps = false;
  for (const auto& [otherX, otherY, otherZ] : front.first(size)) {
    if (std::min(otherX - wallX, otherY - wallY) <= 0.0) {
      continue;
    }
    if (!hasSteps && otherX < x && otherY < y) {
      stairs_.reset(wallX, y, x, wallY, size);
      hasSteps = true;
    }
    const double width = std::min(otherX, x);
    const double height = std::min(otherY, y);
    covered += std::min(otherZ, z) *
               (hasSteps ? stairs_.insert(width, height) : (width - wallX) * (height - wallY));
    if (otherX >= x && otherY >= y) {
      break;
    }
    wallX = otherY >= y ? otherX : wallX;
    wallY = otherX >= x ? otherY : wallY;
  }
  Point<3> moving = own;
  for (Index k = place; k < size; ++k) {
    const Point<3> other = front[k];
    if (std::max(other[0] - x, other[1] - y) > 0.0) {
      front[place++] = moving;
      moving = other;
    }
  }
  front[place] = moving;
  size = place + 1;
  return x * y * z - covered;
}

double Sweeper::measure(std::span<Point<4>> points) {
  sortFalling(points);
  front_.resize(std::max(front_.size(), points.size()));
  Index size = 0;
  double total = 0.0;
  for (Index i = 0; i < sizeOf(points); ++i) {
    if (i % kPointsBetweenChecks == kPointsBetweenChecks - 1) {
      throwIfCancelled();
    }
    const auto [x, y, z, last] = points[i];
    total += addToFront({x, y, z}, size) * last;
  }
  return total;
}

}  // namespace krige
