#include "search/domain_sampling.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "math/error.hpp"
#include "math/parallel.hpp"
#include "math/sobol.hpp"
#include "search/feasible_walk.hpp"

namespace krige {
namespace {

constexpr int kHitAndRunSweeps = 12;
constexpr Index kMostProbes = 1 << 20;
constexpr int kBreedingRounds = 24;
constexpr int kDescentRounds = 400;
constexpr Index kMostWalkNodes = 2'000'000;

/// Mitchell's best-candidate rule. More rivals spread points further, and drive them into corners.
constexpr Index kRivals = 8;

/// Every level gets an equal share of the unit interval, or its share of the logarithm.
Points fillBounds(const Domain& domain, Index count, Seed seed) {
  Points points = sobolPoints(count, domain.size(), seed);
  for (Index c = 0; c < domain.size(); ++c) {
    const Axis& axis = domain.axes[c];
    const double lower = domain.bounds.lower[c];
    const double width = domain.bounds.upper[c] - lower;
    for (double& value : points.col(c)) {
      const bool even = axis.hasLevels() && axis.logRatio == 0.0 && axis.skew == 0.0 && width > 0.0;
      value = even ? axis.level(static_cast<Index>(value * static_cast<double>(axis.count)))
                   : lower + axis.fromScale(value) * width;
    }
  }
  return points;
}

/// Keeps a random set of each sparse group: most often as many as are allowed, and sometimes fewer.
void sparsify(const Domain& domain, Points& points, Random& random) {
  for (const Sparsity& sparsity : domain.sparsities) {
    std::vector<Index> order(sparsity.columns.size());
    std::iota(order.begin(), order.end(), 0);
    for (Index i = 0; i < points.rows(); ++i) {
      const Index kept = std::max(random.below(sparsity.most + 1), random.below(sparsity.most + 1));
      for (Index k = 0; k < sizeOf(order); ++k) {
        std::swap(order[k], order[k + random.below(sizeOf(order) - k)]);
        if (k >= std::max(kept, Index{1})) {
          points(i, sparsity.columns[order[k]]) = sparsity.zeros[order[k]];
        }
      }
    }
  }
}

/// A uniform point of the chord through `point` along `direction`.
Vector alongChord(const Polytope& polytope, const Vector& point, const Vector& direction,
                  double share) {
  double back = -kInfinity;
  double ahead = kInfinity;
  const auto limit = [&](double rate, double room) {
    if (rate > 1e-10) {
      ahead = std::min(ahead, std::max(room, 0.0) / rate);
    } else if (rate < -1e-10) {
      back = std::max(back, std::max(room, 0.0) / rate);
    }
  };
  for (Index c = 0; c < point.size(); ++c) {
    limit(direction[c], polytope.box.upper[c] - point[c]);
    limit(-direction[c], point[c] - polytope.box.lower[c]);
  }
  for (Index row = 0; row < polytope.cuts->limits.size(); ++row) {
    const auto normal = polytope.cuts->normals.row(row);
    limit(normal.dot(direction), polytope.cuts->limits[row] - normal.dot(point));
  }
  return std::isfinite(ahead - back) ? point + (back + share * (ahead - back)) * direction : point;
}

/// Projection piles points on the walls. Hit-and-run (Smith 1984) spreads them inside again. Its
/// directions are differences of other points, which lie along the polytope whatever its shape.
void spreadInside(const Domain& domain, Points& points, Random& random) {
  const Polytope polytope{.box = domain.hull(), .cuts = &domain.cuts};
  const Vector involved = domain.cuts.normals.cwiseAbs().colwise().maxCoeff().cwiseSign();
  for (auto point : points.rowwise()) {
    throwIfCancelled();
    point = polytope.project(point).value_or(point).transpose();
  }
  const Eigen::RowVectorXd centre = points.colwise().mean();
  for (auto point : points.rowwise()) {
    point += 0.3 * (centre - point).cwiseProduct(involved.transpose());
  }
  for (Index step = 0; step < kHitAndRunSweeps * points.rows(); ++step) {
    const Index from = random.below(points.rows());
    const Index to = random.below(points.rows());
    const Vector direction = (points.row(to) - points.row(from)).transpose().cwiseProduct(involved);
    const Index i = step % points.rows();
    points.row(i) = alongChord(polytope, points.row(i), direction, random.uniform());
  }
}

/// Points that meet everything but the host's constraints.
Points draw(const Domain& domain, Index count, Random& random) {
  Points points = fillBounds(domain, count, random.bits());
  if (!domain.sparsities.empty()) {
    sparsify(domain, points, random);
  } else if (domain.cuts.limits.size() > 0 &&
             std::ranges::all_of(domain.axes, [](const Axis& axis) { return axis.skew == 0.0; })) {
    spreadInside(domain, points, random);
  }
  return repairAll(domain, points);
}

/// A step from `point`: along the difference of two other points, which follows a thin region, or
/// in some of the coordinates, by anything from the width of the domain down to a millionth of it.
Vector bred(const Points& population, Index parent, Random& random) {
  Vector point = population.row(parent);
  const double scale = std::pow(1e-6, std::pow(random.uniform(), 2));
  if (random.uniform() < 0.5) {
    const Index from = random.below(population.rows());
    return point +
           scale *
               (population.row(random.below(population.rows())) - population.row(from)).transpose();
  }
  for (double& coordinate : point) {
    coordinate += random.uniform() < 0.5 ? 0.3 * scale * random.normal() : 0.0;
  }
  return point;
}

/// The `count` least violating of the points seen, with those that came last preferred in a tie.
class Population {
 public:
  Population(const Domain& domain, Index count) : domain_(&domain), count_(count) {}

  void add(const Points& more) {
    const Points all = stacked(more, points_.rows() > 0 ? points_ : Points(0, more.cols()));
    Vector amounts(all.rows());
    amounts << domain_->violations(more), violations_;
    std::vector<Index> order(all.rows());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](Index i) { return amounts[i]; });
    order.resize(std::min(count_, all.rows()));
    points_ = all(order, Eigen::all);
    violations_ = amounts(order);
  }

  /// Breeds from the feasible points or, while there are none, from the least violating eighth.
  void breed(Random& random) {
    const Index parents = feasibleCount() > 0 ? feasibleCount() : (points_.rows() + 7) / 8;
    const Points elite = points_.topRows(parents);
    Points children(parents > 0 ? count_ : 0, domain_->size());
    for (Index i = 0; i < children.rows(); ++i) {
      children.row(i) = bred(elite, i % parents, random);
    }
    add(repairAll(*domain_, children));
  }

  /// Where violations have a size, each point shrinks its own by random steps of adaptive length.
  /// Unlike breeding, that lands them all over the feasible region, however thin it is.
  void descend(Random& random) {
    if (points_.rows() == 0 ||
        violations_[feasibleCount() % points_.rows()] == violations_.maxCoeff()) {
      return;
    }
    Vector lengths = Vector::Constant(points_.rows(), 0.1);
    for (int round = 0; round < kDescentRounds && feasibleCount() < points_.rows() / 2; ++round) {
      Points steps = points_;
      for (Index i = 0; i < steps.rows(); ++i) {
        const Vector step = lengths[i] * independentNormals(steps.cols(), 1, random.bits());
        const Vector own = points_.row(i);
        steps.row(i) = domain_->repair(own + step).value_or(own);
      }
      const Vector amounts = domain_->violations(steps);
      for (Index i = 0; i < steps.rows(); ++i) {
        const bool noWorse = amounts[i] <= violations_[i];
        lengths[i] = std::min(0.5, lengths[i] * (noWorse ? 1.5 : 0.6));
        if (noWorse) {
          points_.row(i) = steps.row(i);
          violations_[i] = amounts[i];
        }
      }
    }
    add(Points(0, points_.cols()));
  }

  [[nodiscard]] Index feasibleCount() const { return (violations_.array() <= 0.0).count(); }
  [[nodiscard]] Points feasible() const { return points_.topRows(feasibleCount()); }

 private:
  const Domain* domain_;
  Index count_;
  Points points_;
  Vector violations_;
};

Points sampleWithHost(const Domain& domain, Index count, const Points& hints, Random& random) {
  Population population(domain, count);
  // Plain rejection is unbiased, so it goes first.
  for (int round = 0; round < 8 && population.feasibleCount() < count / 2; ++round) {
    population.add(draw(domain, count, random));
  }
  if (population.feasibleCount() < count / 8) {
    population.descend(random);
  }
  if (population.feasibleCount() >= count / 8) {
    return population.feasible();
  }
  population.add(repairAll(domain, hints));
  for (Index probes = 0; probes < kMostProbes && population.feasibleCount() == 0;
       probes += 4 * count) {
    population.add(draw(domain, 3 * count, random));
    population.breed(random);
  }
  for (int round = 0; round < kBreedingRounds && population.feasibleCount() > 0; ++round) {
    population.breed(random);
  }
  return population.feasible();
}

/// The squared distance to the nearest of `others`. Two unordered levels are 1 apart, or 0.
double isolation(const Domain& domain, const Vector& point, const Points& others) {
  double least = kInfinity;
  for (Index i = 0; i < others.rows(); ++i) {
    double total = 0.0;
    for (Index c = 0; c < domain.size(); ++c) {
      const double gap = domain.axes[c].toScale(others(i, c)) - domain.axes[c].toScale(point[c]);
      total += domain.axes[c].kind == Axis::Kind::Unordered && gap != 0.0 ? 1.0 : gap * gap;
    }
    least = std::min(least, total);
  }
  return least;
}

}  // namespace

Points repairAll(const Domain& domain, const Points& points) {
  std::vector<std::optional<Vector>> results(points.rows());
  const auto work = static_cast<double>(500 * domain.size() * domain.cuts.limits.size());
  parallelFor(points.rows(), work, [&](Index i) { results[i] = domain.repair(points.row(i)); });
  std::vector<Vector> kept;
  for (std::optional<Vector>& result : results) {
    if (result) {
      kept.push_back(std::move(*result));
    }
  }
  return asRows(kept, domain.size());
}

Points sampleDomain(const Domain& domain, Index count, const Points& hints, Seed seed) {
  Random random(seed);
  if (domain.listed.rows() > 0) {
    std::vector<Index> order(domain.listed.rows());
    std::iota(order.begin(), order.end(), 0);
    for (Index k = 0; k < sizeOf(order); ++k) {
      std::swap(order[k], order[k + random.below(sizeOf(order) - k)]);
    }
    order.resize(std::min(count, sizeOf(order)));
    return domain.listed(order, Eigen::all);
  }
  // Hit-and-run and breeding both need a crowd.
  const Index crowd = std::max(count, Index{256});
  const Points points =
      domain.violation ? sampleWithHost(domain, crowd, hints, random) : draw(domain, crowd, random);
  return points.topRows(std::min(count, points.rows()));
}

Points sampleEvenly(const Domain& domain, Index count, const Points& hints, Seed seed) {
  if (domain.cuts.limits.size() == 0 || domain.listed.rows() > 0 || !domain.sparsities.empty()) {
    return sampleDomain(domain, count, hints, seed);
  }
  std::vector<Vector> inside;
  // It goes on while one draw in 64 passes, at which rate the rounds give a quarter of `count`.
  for (Index round = 0;
       round < 16 && sizeOf(inside) < count && 64 * sizeOf(inside) >= round * count; ++round) {
    throwIfCancelled();
    const Points points = fillBounds(domain, count, deriveSeed(seed, round));
    for (Index i = 0; i < count && sizeOf(inside) < count; ++i) {
      Vector point = domain.snap(points.row(i));
      if ((domain.cuts.normals * point - domain.cuts.limits).maxCoeff() <= 1e-12) {
        inside.push_back(std::move(point));
      }
    }
  }
  const Points points = asRows(inside, domain.size());
  const Vector violations = domain.violations(points);
  std::vector<Index> kept;
  for (Index i = 0; i < points.rows(); ++i) {
    if (violations[i] <= 0.0) {
      kept.push_back(i);
    }
  }
  return 4 * sizeOf(kept) >= count ? Points(points(kept, Eigen::all))
                                   : sampleDomain(domain, count, hints, seed);
}

std::optional<Vector> findUntaken(const Domain& domain, const Points& taken) {
  for (Index i = 0; i < domain.listed.rows(); ++i) {
    if (!domain.isAmong(domain.listed.row(i), taken)) {
      return domain.listed.row(i);
    }
  }
  if (domain.listed.rows() > 0) {
    return std::nullopt;
  }
  const Vector middle = 0.5 * (domain.bounds.lower + domain.bounds.upper);
  FeasibleWalk walk(domain, domain.hull(), domain.snap(middle), kMostWalkNodes);
  const Index batchSize = domain.violation ? 1024 : 1;
  while (true) {
    std::vector<Vector> batch;
    for (std::optional<Vector> point; sizeOf(batch) < batchSize && (point = walk.next());) {
      if (!domain.isAmong(*point, taken)) {
        batch.push_back(std::move(*point));
      }
    }
    if (batch.empty()) {
      break;
    }
    Index best = 0;
    if (domain.violations(asRows(batch, domain.size())).minCoeff(&best) <= 0.0) {
      return batch[best];
    }
  }
  if (!walk.finished()) {
    throw Error("NO_FEASIBLE_POINT",
                "The search gave up before it found a new point that meets every constraint. "
                "Loosen the constraints, or add a trial that meets them.");
  }
  return std::nullopt;
}

Points spreadPoints(const Domain& domain, Index count, Points taken, const Points& hints,
                    Seed seed) {
  const Points pool = sampleDomain(domain, std::max(Index{256}, 2 * kRivals * count), hints, seed);
  Index unseen = 0;
  Index found = 0;
  for (; found < count; ++found) {
    throwIfCancelled();
    std::optional<Vector> best;
    double bestIsolation = -1.0;
    for (Index rivals = 0, tried = 0; rivals < kRivals && tried < pool.rows(); ++tried) {
      const Vector point = pool.row(unseen++ % pool.rows());
      if (!domain.isAmong(point, taken)) {
        ++rivals;
        if (const double own = isolation(domain, point, taken); own > bestIsolation) {
          best = point;
          bestIsolation = own;
        }
      }
    }
    best = best ? best : findUntaken(domain, taken);
    if (!best) {
      break;
    }
    taken = stacked(taken, best->transpose());
  }
  return taken.bottomRows(found);
}

}  // namespace krige
