// Past four objectives, a sweep down the last one adds for each point its own box less a
// hypervolume in one objective fewer (While, Bradstreet and Barone 2012).
#include "pareto/hypervolume.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "math/panel.hpp"
#include "math/parallel.hpp"
#include "pareto/sorting.hpp"
#include "pareto/sweeps.hpp"

namespace krige {
namespace {

using simd::broadcast;
using simd::kLanes;
using simd::Pack;

constexpr Index kSlicesAtOnce = 16;

double measure(const Points& points);

/// What each row of a front adds to the rows before it, in all objectives but the last. `Width` is
/// the number of those, or `Eigen::Dynamic`.
template <int Width>
class Slicer {
 public:
  /// `front` is padded to whole registers, and in falling order of its last objective.
  explicit Slicer(const Matrix& front) : front_(&front), margins_(front.rows()) {}

  double addedBy(Index row) {
    const Matrix& front = *front_;
    const Row own = front.row(row).head(front.cols() - 1);
    const Index width = own.size();
    const Row walls = wallsOf(own, row);
    const Row open = own - walls;
    if (open.minCoeff() <= 0.0) {
      return 0.0;
    }
    // Only a point that is beyond every wall still casts a shadow.
    for (Index k = 0; k < row; k += kLanes) {
      Pack margin = broadcast(kInfinity);
      KRIGE_UNROLL
      for (Index j = 0; j < width; ++j) {
        margin = simd::min(margin, simd::load(&front(k, j)) - broadcast(walls[j]));
      }
      simd::store(&margins_[k], margin);
    }
    casters_.resize(front.rows());
    Index count = 0;
    for (Index k = 0; k < row; ++k) {
      casters_[count] = k;
      count += static_cast<Index>(margins_[k] > 0.0);
    }
    const auto shadow = [&](Index k) {
      return front.row(casters_[k]).template head<Width>(own.size()).cwiseMin(own) - walls;
    };
    if constexpr (Width == 4) {
      shadows_.resize(front.rows());
      for (Index k = 0; k < count; ++k) {
        Eigen::Map<Row>(shadows_[k].data()) = shadow(k);
      }
      return open.prod() - sweeper_.measure(std::span(shadows_).first(count));
    } else {
      Points shadows(count, own.size());
      for (Index k = 0; k < count; ++k) {
        shadows.row(k) = shadow(k);
      }
      return open.prod() - measure(shadows);
    }
  }

 private:
  using Row = Eigen::Matrix<double, 1, Width>;

  /// A point that falls short of `own` in one objective alone covers everything up to a wall there.
  [[nodiscard]] Row wallsOf(const Row& own, Index rows) {
    const Matrix& front = *front_;
    const Index width = own.size();
    const Pack one = broadcast(1.0);
    for (Index k = 0; k < rows; k += kLanes) {
      // A lane past the earlier rows counts as short in two.
      Pack shortfalls = simd::whereLess(broadcast(static_cast<double>(rows - k) - 0.5),
                                        simd::laneNumbers(), one + one);
      KRIGE_UNROLL
      for (Index j = 0; j < width; ++j) {
        shortfalls = shortfalls + simd::whereLess(simd::load(&front(k, j)), broadcast(own[j]), one);
      }
      simd::store(&margins_[k], shortfalls);
    }
    Row walls(own.size());
    KRIGE_UNROLL
    for (Index j = 0; j < width; ++j) {
      Pack wall = broadcast(0.0);
      for (Index k = 0; k < rows; k += kLanes) {
        const Pack value = simd::load(&front(k, j));
        const Pack others =
            simd::load(&margins_[k]) - simd::whereLess(value, broadcast(own[j]), one);
        wall = simd::max(wall, simd::whereLess(others, one, value));
      }
      walls[j] = simd::largest(wall);
    }
    return walls;
  }

  const Matrix* front_;
  Vector margins_;
  std::vector<Index> casters_;
  std::vector<Sweeper::Point<4>> shadows_;
  Sweeper sweeper_;
};

template <int Width>
double sliceThrough(const Points& points, const std::vector<Index>& rows) {
  Matrix front = Matrix::Zero(panelHeight(sizeOf(rows)), points.cols());
  front.topRows(sizeOf(rows)) = points(rows, Eigen::all);
  Vector shares = Vector::Zero((sizeOf(rows) + kSlicesAtOnce - 1) / kSlicesAtOnce);
  const double work = hypervolumeWork(sizeOf(rows), front.cols());
  parallelFor(shares.size(), work / static_cast<double>(shares.size()), [&](Index run) {
    Slicer<Width> slicer(front);
    for (Index i = run * kSlicesAtOnce; i < std::min((run + 1) * kSlicesAtOnce, sizeOf(rows));
         ++i) {
      shares[run] += front(i, front.cols() - 1) * slicer.addedBy(i);
    }
  });
  return shares.sum();
}

template <std::size_t Objectives>
double sweep(const Points& points) {
  std::vector<Sweeper::Point<Objectives>> copy(points.rows());
  for (Index i = 0; i < points.rows(); ++i) {
    std::copy_n(points.row(i).data(), Objectives, copy[i].begin());
  }
  return Sweeper().measure(std::span(copy));
}

/// `points` are positive, and may be dominated or repeated.
double measure(const Points& points) {
  if (points.rows() == 0) {
    return 0.0;
  }
  switch (points.cols()) {
    case 1:
      return points.maxCoeff();
    case 2:
      return sweep<2>(points);
    case 3:
      return sweep<3>(points);
    case 4:
      return sweep<4>(points);
    case 5:
      return sliceThrough<4>(points, fallingOrder(points));
    default:
      return sliceThrough<Eigen::Dynamic>(points, frontRows(points));
  }
}

}  // namespace

double hypervolumeWork(Index points, Index objectives) {
  const auto count = static_cast<double>(points);
  const auto layers = static_cast<double>(objectives - 4);
  return objectives <= 3 ? 3000.0 * count : 30.0 * std::pow(count, 2.0 + 0.5 * layers);
}

double hypervolume(const PointsView& values, const Vector& reference) {
  return measure(gainsAbove(values, reference));
}

}  // namespace krige
