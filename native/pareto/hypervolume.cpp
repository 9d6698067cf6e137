// Sweeps down the last objective. Two and three objectives keep a staircase (Beume et al. 2009).
// With more, each point adds what it alone covers of the slice above it. For four, that is one pass
// over the slice's front (Guerreiro and Fonseca 2018). Beyond, it is the point's own box less a
// hypervolume in one objective fewer (While, Bradstreet and Barone 2012).
#include "pareto/hypervolume.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "math/panel.hpp"
#include "math/parallel.hpp"
#include "pareto/sorting.hpp"

namespace krige {
namespace {

struct Corner {
  double x;
  double y;
  double z;
};

/// The part of the positive quadrant that some points dominate.
class Staircase {
 public:
  Staircase() {
    steps_.reserve(16);
    clear();
  }

  void clear() { steps_ = {{.x = 0.0, .y = kInfinity}, {.x = kInfinity, .y = 0.0}}; }

  /// Becomes two walls: one `wallX` wide and `height` high, the other `width` wide and `wallY`
  /// high. Returns their area.
  double reset(double wallX, double height, double width, double wallY) {
    steps_.assign({{.x = 0.0, .y = kInfinity},
                   {.x = wallX, .y = height},
                   {.x = width, .y = wallY},
                   {.x = kInfinity, .y = 0.0}});
    return wallX * height + (width - wallX) * wallY;
  }

  /// Returns the area that the point adds.
  double insert(double x, double y) {
    auto right = std::ranges::lower_bound(steps_, x, {}, &Step::x);
    if (x <= 0.0 || right->y >= y) {
      return 0.0;
    }
    right += right->x == x ? 1 : 0;
    auto left = right;
    double gained = 0.0;
    double floor = right->y;
    do {
      --left;
      gained += ((left + 1 == right ? x : (left + 1)->x) - left->x) * (y - floor);
      floor = left->y;
    } while (left->y <= y);
    if (left + 1 == right) {
      steps_.insert(right, {.x = x, .y = y});
    } else {
      left[1] = {.x = x, .y = y};
      steps_.erase(left + 2, right);
    }
    return gained;
  }

 private:
  struct Step {
    double x;
    double y;
  };

  /// x rises and y falls. The two ends are never removed.
  std::vector<Step> steps_;
};

/// The first three objectives of `points`, or two and then the second again, by falling z.
std::vector<Corner> fallingCorners(const Points& points) {
  std::vector<Corner> corners(points.rows());
  for (Index i = 0; i < points.rows(); ++i) {
    corners[i] = {.x = points(i, 0), .y = points(i, 1), .z = points(i, points.cols() - 1)};
  }
  std::ranges::sort(corners, std::greater{}, &Corner::z);
  return corners;
}

double area(const Points& points) {
  double total = 0.0;
  double reach = 0.0;
  for (const Corner& corner : fallingCorners(points)) {
    total += std::max(corner.x - reach, 0.0) * corner.y;
    reach = std::max(reach, corner.x);
  }
  return total;
}

double volume(const Points& points) {
  Staircase stairs;
  double total = 0.0;
  for (const Corner& corner : fallingCorners(points)) {
    throwIfCancelled();
    total += stairs.insert(corner.x, corner.y) * corner.z;
  }
  return total;
}

/// The volume that `own` adds to `front`, which is in falling z and does not cover it.
double addedVolume(const Corner& own, const std::vector<Corner>& front, Staircase& stairs) {
  // Seen from above, the points that reach past `own` in x or in y are two walls. Few are outside
  // both, so the staircase stays short.
  double wallX = 0.0;
  double wallY = 0.0;
  auto next = front.begin();
  for (; next != front.end() && next->z >= own.z; ++next) {
    wallX = std::max(wallX, next->y >= own.y ? next->x : 0.0);
    wallY = std::max(wallY, next->x >= own.x ? next->y : 0.0);
  }
  double covered = own.z * stairs.reset(wallX, own.y, own.x, wallY);
  for (const Corner& other : front) {
    if (std::min(other.x - wallX, other.y - wallY) > 0.0) {
      covered += std::min(other.z, own.z) *
                 stairs.insert(std::min(other.x, own.x), std::min(other.y, own.y));
      if (other.x >= own.x && other.y >= own.y) {
        break;
      }
      wallX = other.y >= own.y ? other.x : wallX;
      wallY = other.x >= own.x ? other.y : wallY;
    }
  }
  return own.x * own.y * own.z - covered;
}

double fourVolume(const Points& points) {
  Staircase stairs;
  std::vector<Corner> front;
  front.reserve(points.rows());
  double total = 0.0;
  for (const Index i : fallingOrder(points)) {
    throwIfCancelled();
    const Corner own{.x = points(i, 0), .y = points(i, 1), .z = points(i, 2)};
    const auto lower =
        std::ranges::partition_point(front, [&](const Corner& other) { return other.z >= own.z; });
    if (std::any_of(front.begin(), lower, [&](const Corner& other) {
          return std::min(other.x - own.x, other.y - own.y) >= 0.0;
        })) {
      continue;
    }
    total += addedVolume(own, front, stairs) * points(i, 3);
    const auto place = lower - front.begin();
    front.erase(std::remove_if(lower, front.end(),
                               [&](const Corner& other) {
                                 return std::max(other.x - own.x, other.y - own.y) <= 0.0;
                               }),
                front.end());
    front.insert(front.begin() + place, own);
  }
  return total;
}

double measure(const Points& points);

/// What row `i` of `front` adds to the rows before it, in all objectives but the last.
/// `front` is padded to whole registers.
double addedSlice(const Matrix& front, Index i) {
  using simd::broadcast;
  const Index width = front.cols() - 1;
  const Eigen::RowVectorXd own = front.row(i).head(width);
  const auto isEarlier = [&](Index k, simd::Pack value) {
    return simd::whereLess(simd::laneNumbers(), broadcast(static_cast<double>(i - k)), value);
  };
  // A point that falls short of `own` in one objective alone covers everything up to a wall there.
  Vector marks(panelHeight(i));
  for (Index k = 0; k < i; k += simd::kLanes) {
    simd::Pack shortfalls = broadcast(0.0);
    for (Index j = 0; j < width; ++j) {
      shortfalls =
          shortfalls + simd::whereLess(simd::load(&front(k, j)), broadcast(own[j]), broadcast(1.0));
    }
    simd::store(&marks[k],
                isEarlier(k, simd::whereLess(shortfalls, broadcast(2.0), broadcast(1.0))));
  }
  Eigen::RowVectorXd walls(width);
  for (Index j = 0; j < width; ++j) {
    simd::Pack wall = broadcast(0.0);
    for (Index k = 0; k < i; k += simd::kLanes) {
      const simd::Pack value = simd::load(&front(k, j));
      wall =
          simd::max(wall, simd::whereLess(value, broadcast(own[j]), value * simd::load(&marks[k])));
    }
    walls[j] = simd::largest(wall);
  }
  // Only a point that is beyond every wall still casts a shadow.
  for (Index k = 0; k < i; k += simd::kLanes) {
    simd::Pack beyond = isEarlier(k, broadcast(1.0));
    for (Index j = 0; j < width; ++j) {
      beyond = simd::whereLess(broadcast(walls[j]), simd::load(&front(k, j)), beyond);
    }
    simd::store(&marks[k], beyond);
  }
  Points shadows(static_cast<Index>(marks.sum()), width);
  for (Index k = 0, count = 0; count < shadows.rows(); ++k) {
    if (marks[k] > 0.0) {
      shadows.row(count++) = front.row(k).head(width).cwiseMin(own) - walls;
    }
  }
  return (own - walls).prod() - measure(shadows);
}

/// `points` are positive, and may be dominated or repeated.
double measure(const Points& points) {
  const Index last = points.cols() - 1;
  if (points.rows() == 0) {
    return 0.0;
  }
  switch (points.cols()) {
    case 1:
      return points.maxCoeff();
    case 2:
      return area(points);
    case 3:
      return volume(points);
    case 4:
      return fourVolume(points);
    default:
      break;
  }
  const std::vector<Index> rows = frontRows(points);
  Matrix front = Matrix::Zero(panelHeight(sizeOf(rows)), points.cols());
  front.topRows(sizeOf(rows)) = points(rows, Eigen::all);
  Vector shares(sizeOf(rows));
  parallelFor(shares.size(),
              hypervolumeWork(shares.size(), front.cols()) / static_cast<double>(shares.size()),
              [&](Index i) { shares[i] = front(i, last) * addedSlice(front, i); });
  return shares.sum();
}

}  // namespace

double hypervolumeWork(Index points, Index objectives) {
  const auto count = static_cast<double>(points);
  const auto layers = static_cast<double>(objectives - 4);
  return objectives <= 3 ? 500.0 * count : 10.0 * std::pow(count, 2.0 + 0.5 * layers);
}

double hypervolume(const PointsView& values, const Vector& reference) {
  return measure(gainsAbove(values, reference));
}

}  // namespace krige
