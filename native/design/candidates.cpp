#include "design/candidates.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "search/domain_sampling.hpp"

namespace krige::design {
namespace {

/// More draws cover the grids of more variables. A pass over the pool takes time in step.
constexpr Index kGridDraws = 2400;
constexpr Index kVertexDraws = 400;
constexpr Index kMostLabelsTried = 32;

/// A predicate may leave nothing of a grid, so then the sample has to do the work.
constexpr Index kSampledPoints = 64;
constexpr Index kSampledUnderPredicates = 1024;

/// Two thirds of the draws have three levels on an axis, and the rest have two or five.
constexpr std::array<Index, 6> kGridSteps{1, 4, 2, 2, 2, 2};

Points gridDraws(const Domain& domain, Random& random) {
  Points points(kGridDraws, domain.size());
  for (Index i = 0; i < points.rows(); ++i) {
    const Index steps = kGridSteps.at(i % kGridSteps.size());
    for (Index c = 0; c < domain.size(); ++c) {
      const Axis& axis = domain.axes[c];
      const bool isFew = axis.hasLevels() && axis.count <= 5;
      points(i, c) = isFew || axis.kind == Axis::Kind::Unordered
                         ? axis.level(random.below(axis.count))
                         : axis.fromScale(static_cast<double>(random.below(steps + 1)) /
                                          static_cast<double>(steps));
    }
  }
  return repairAll(domain, points);
}

/// A point far outside a polytope projects to a vertex. Each is followed by the point halfway to
/// the one before it.
Points vertexDraws(const Domain& domain, const Points& sample, Random& random) {
  std::vector<Vector> points;
  Vector last;
  for (Index i = 0; i < kVertexDraws && domain.cuts.limits.size() > 0; ++i) {
    const Vector from = sample.row(random.below(sample.rows()));
    const Vector direction = independentNormals(domain.size(), 1, random.bits());
    const Vector vertex =
        domain.continuousPart(from, true).project(from + 30.0 * direction).value_or(from);
    points.push_back(vertex);
    points.emplace_back(i > 0 ? Vector(0.5 * (vertex + last)) : vertex);
    last = vertex;
  }
  return repairAll(domain, asRows(points, domain.size()));
}

}  // namespace

Points candidatePool(const Domain& domain, const Points& sample, Seed seed) {
  if (domain.listed.rows() > 0) {
    return sample;
  }
  Random random(seed);
  const Points grid = gridDraws(domain, random);
  const Index sampled = domain.violation ? kSampledUnderPredicates : kSampledPoints;
  const Points all = stacked(stacked(grid, vertexDraws(domain, sample, random)),
                             sample.topRows(std::min(sampled, sample.rows())));
  const Vector violations = domain.violations(all);
  std::set<std::vector<double>> seen;
  std::vector<Index> kept;
  for (Index i = 0; i < all.rows(); ++i) {
    std::vector<double> key;
    for (const double value : all.row(i)) {
      key.push_back(std::round(value * 1e9));
    }
    if (violations[i] <= 0.0 && seen.insert(key).second) {
      kept.push_back(i);
    }
  }
  return all(kept, Eigen::all);
}

std::vector<double> otherValues(const Axis& axis, double own, Random& random) {
  std::vector<double> values;
  if (axis.kind == Axis::Kind::Unordered) {
    for (Index k = 0; k < std::min(axis.count, kMostLabelsTried); ++k) {
      values.push_back(axis.level(axis.count <= kMostLabelsTried ? k : random.below(axis.count)));
    }
  } else {
    values = {0.0, axis.fromScale(0.5), 1.0};
  }
  if (axis.kind == Axis::Kind::Ordered) {
    const Index level = axis.nearestLevel(own);
    values[1] = axis.level(axis.nearestLevel(values[1]));
    values.push_back(axis.level(std::max(level - 1, Index{0})));
    values.push_back(axis.level(std::min(level + 1, axis.count - 1)));
  }
  std::ranges::sort(values);
  values.erase(std::ranges::unique(values).begin(), values.end());
  std::erase_if(values, [&](double value) { return std::abs(value - own) < 1e-12; });
  return values;
}

}  // namespace krige::design
