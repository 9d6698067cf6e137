#include "inference/mixture.hpp"

#include <array>
#include <cmath>

#include "math/error.hpp"
#include "math/panel.hpp"
#include "math/parallel.hpp"
#include "math/spectrum.hpp"

namespace krige {
namespace {

/// Copies of one point have no spread, and an eigenvalue below this share of the largest has no
/// digits.
constexpr double kLeastSpread = 1e-28;
constexpr double kLeastShare = 1e-16;

/// So a mixture has at most 128 components.
constexpr int kDeepest = 7;
constexpr Index kBins = 32;

/// The fewest points whose covariance is worth having.
Index fewestFor(Index dimensions) { return 3 * dimensions + 6; }

struct Cluster {
  Ellipsoid shape;
  double count;

  explicit Cluster(const Points& points)
      : shape(points), count(static_cast<double>(points.rows())) {}

  /// The log likelihood of its points up to a constant, less twice Akaike's penalty, since
  /// resampling has left about half of them distinct.
  [[nodiscard]] double score() const {
    const auto size = static_cast<double>(shape.centre.size());
    return count * (std::log(count) - shape.deviations.array().log().sum()) -
           (size + 1.0) * (size + 2.0);
  }
};

struct Threshold {
  double gain = -kInfinity;
  double height = 0.0;
};

/// Where two normal densities fit `heights` best, and by how much better than one.
Threshold bestThreshold(const Vector& heights, Index fewest) {
  const double least = heights.minCoeff();
  const double width = (heights.maxCoeff() - least) / kBins;
  Threshold best;
  if (!(width > 0.0)) {
    return best;
  }
  // The count, sum and sum of squares in each bin.
  Eigen::Matrix<double, 3, kBins> bins = Eigen::Matrix<double, 3, kBins>::Zero();
  for (const double height : heights) {
    const double place = (height - least) / width;
    bins.col(std::min(static_cast<Index>(place), kBins - 1)) +=
        Eigen::Vector3d(1.0, place, place * place);
  }
  const auto score = [](const Eigen::Vector3d& sums) {
    const double mean = sums[1] / sums[0];
    const double variance = std::max(sums[2] / sums[0] - mean * mean, 1e-10);
    return 0.5 * sums[0] * std::log(sums[0] * sums[0] / variance);
  };
  const Eigen::Vector3d all = bins.rowwise().sum();
  const double whole = score(all);
  Eigen::Vector3d below = Eigen::Vector3d::Zero();
  for (Index bin = 0; bin + 1 < kBins; ++bin) {
    below += bins.col(bin);
    if (std::min(below[0], all[0] - below[0]) >= static_cast<double>(fewest)) {
      const double gain = score(below) + score(all - below) - whole;
      if (gain > best.gain) {
        best = {.gain = gain, .height = least + width * static_cast<double>(bin + 1)};
      }
    }
  }
  return best;
}

using Halves = std::array<Points, 2>;

Halves cutAt(const Points& points, const Vector& heights, double height) {
  const Index below = (heights.array() < height).count();
  Halves halves{Points(below, points.cols()), Points(points.rows() - below, points.cols())};
  std::array<Index, 2> filled{};
  for (Index i = 0; i < points.rows(); ++i) {
    const int side = heights[i] < height ? 0 : 1;
    halves[side].row(filled[side]++) = points.row(i);
  }
  return halves;
}

/// The better of two cuts: at the clearest gap along any variable or principal axis, which parts
/// modes, and across the longest axis, which straightens a ridge. Empty if neither leaves enough.
Halves bestCut(const Points& points, const Ellipsoid& shape) {
  const Index size = points.cols();
  const Index fewest = fewestFor(size);
  Matrix heights(points.rows(), 2 * size);
  heights << points, (points.rowwise() - shape.centre).lazyProduct(shape.axes);
  Threshold gap;
  Index across = 0;
  for (Index c = 0; c < heights.cols(); ++c) {
    const Threshold own = bestThreshold(heights.col(c), fewest);
    if (own.gain > gap.gain) {
      gap = own;
      across = c;
    }
  }
  Halves best;
  double bestScore = -kInfinity;
  const auto consider = [&](Halves halves) {
    if (std::min(halves[0].rows(), halves[1].rows()) >= fewest) {
      const double score = Cluster(halves[0]).score() + Cluster(halves[1]).score();
      if (score > bestScore) {
        bestScore = score;
        best = std::move(halves);
      }
    }
  };
  consider(cutAt(points, heights.col(2 * size - 1), 0.0));
  // Slivers off an edge always gain a little, and would use up the depth.
  if (gap.gain > 0.1 * static_cast<double>(points.rows())) {
    consider(cutAt(points, heights.col(across), gap.height));
  }
  return best;
}

/// Appends the best clusters of `points`, and returns their score. A cut is judged with all those
/// below it, since the first cut of a ring gains nothing by itself.
double addClusters(const Points& points, int depth, Mixture::Cuts cuts,
                   std::vector<Cluster>& clusters) {
  throwIfCancelled();
  Cluster whole(points);
  const double score = whole.score();
  if (depth < kDeepest && points.rows() >= 2 * fewestFor(points.cols())) {
    const Halves halves = bestCut(points, whole.shape);
    if (halves[0].rows() > 0) {
      const Index before = sizeOf(clusters);
      double parted = addClusters(halves[0], depth + 1, cuts, clusters);
      parted += addClusters(halves[1], depth + 1, cuts, clusters);
      if (parted > score || cuts == Mixture::Cuts::All) {
        return parted;
      }
      clusters.erase(clusters.begin() + before, clusters.end());
    }
  }
  clusters.push_back(std::move(whole));
  return score;
}

Index pickBy(const Vector& chances, Random& random) {
  double left = random.uniform();
  Index index = 0;
  for (; index + 1 < chances.size() && left > chances[index]; ++index) {
    left -= chances[index];
  }
  return index;
}

/// For at least 2 degrees of freedom. Marsaglia and Tsang (2000).
double chiSquared(double freedom, Random& random) {
  const double shape = 0.5 * freedom - 1.0 / 3.0;
  for (;;) {
    const double z = random.normal();
    const double root = 1.0 + z / std::sqrt(9.0 * shape);
    const double cube = root * root * root;
    if (root > 0.0 &&
        std::log(random.uniform()) < 0.5 * z * z + shape * (1.0 - cube + std::log(cube))) {
      return 2.0 * shape * cube;
    }
  }
}

}  // namespace

Ellipsoid::Ellipsoid(const PointsView& points) : centre(points.colwise().mean()) {
  const Matrix centred = points.rowwise() - centre;
  auto spectrum =
      spectrumOf(centred.transpose().lazyProduct(centred) / static_cast<double>(points.rows()));
  if (!spectrum) {
    refuse("The points of a sampler must be finite.");
  }
  axes = std::move(spectrum->vectors);
  const double least = std::max(kLeastSpread, kLeastShare * spectrum->values.maxCoeff());
  deviations = spectrum->values.cwiseMax(least).cwiseSqrt();
}

Mixture::Mixture(const PointsView& points, Cuts cuts)
    : freedom_(static_cast<double>(points.cols()) + 4.0) {
  std::vector<Cluster> clusters;
  addClusters(points, 0, cuts, clusters);
  weights_.resize(sizeOf(clusters));
  for (const auto& [shape, count] : clusters) {
    weights_[sizeOf(components_)] = count / static_cast<double>(points.rows());
    components_.push_back({.centre = shape.centre,
                           .whitening = shape.axes * shape.deviations.cwiseInverse().asDiagonal(),
                           .colouring = shape.deviations.asDiagonal() * shape.axes.transpose(),
                           .logVolume = shape.deviations.array().log().sum()});
  }
}

Mixture::Mixture(Mixture first, const Mixture& second, double share)
    : components_(std::move(first.components_)),
      weights_(first.weights_.size() + second.weights_.size()),
      freedom_(first.freedom_) {
  components_.insert(components_.end(), second.components_.begin(), second.components_.end());
  weights_ << (1.0 - share) * first.weights_, share * second.weights_;
}

Mixture::Densities Mixture::at(const Matrix& panel) const {
  const double power = 0.5 * (freedom_ + static_cast<double>(panel.cols()));
  Matrix logs(panel.rows(), weights_.size());
  Matrix centred(panel.rows(), panel.cols());
  for (Index k = 0; k < logs.cols(); ++k) {
    centred = panel.rowwise() - components_[k].centre;
    const Matrix white = product(centred, components_[k].whitening);
    logs.col(k) = std::log(weights_[k]) - components_[k].logVolume -
                  power * (rowDots(white, white).array() + freedom_).log();
  }
  const Vector greatest = logs.rowwise().maxCoeff();
  logs.colwise() -= greatest;
  const Matrix terms = logs.array().exp();
  const Vector totals = terms.rowwise().sum();
  return {.logDensity = greatest.array() + totals.array().log(),
          .memberships = totals.cwiseInverse().asDiagonal() * terms};
}

Eigen::RowVectorXd Mixture::noise(const Component& component, Random& random) {
  Eigen::RowVectorXd total = Eigen::RowVectorXd::Zero(component.centre.size());
  for (Index c = 0; c < total.size(); ++c) {
    total += random.normal() * component.colouring.row(c);
  }
  return total;
}

Eigen::RowVectorXd Mixture::jump(Random& random) const {
  const Component& component = components_[pickBy(weights_, random)];
  const double scale = std::sqrt(freedom_ / chiSquared(freedom_, random));
  return component.centre + scale * noise(component, random);
}

Eigen::RowVectorXd Mixture::step(const Eigen::RowVectorXd& point, const Vector& memberships,
                                 double stride, Random& random) const {
  const Component& component = components_[pickBy(memberships, random)];
  const Eigen::RowVectorXd offset = point - component.centre;
  const double distance = offset.lazyProduct(component.whitening).squaredNorm();
  const double scale = std::sqrt((freedom_ + distance) /
                                 chiSquared(freedom_ + static_cast<double>(point.size()), random));
  return component.centre + std::sqrt(1.0 - stride * stride) * offset +
         stride * scale * noise(component, random);
}

}  // namespace krige
