#include "evolution/neighbourhood.hpp"

#include <algorithm>
#include <cmath>

#include "evolution/distribution.hpp"
#include "evolution/variation.hpp"

namespace krige {
namespace {

/// A model has some more rows than a quadratic has coefficients, up to this. Time grows with the
/// cube.
constexpr Index kMostNeighbours = 168;

/// Where results have gathered, only a thinned sample shows the wider shape. This share are such.
constexpr double kThinnedShare = 0.3;

/// The same on every processor, and a whole number of panels on each.
constexpr Index kPopulation = 24;

/// Few generations keep proposals diverse, and many reach a corner between bounds. Each proposal
/// draws its number, and how far it may go, in the neighbours' standard deviations.
constexpr Index kMostGenerationsOnModel = 24;
constexpr double kLeastReach = 0.25;
constexpr double kMostReach = 2.5;

/// A search on a model runs to where the model errs most, so it is mostly a pessimist.
constexpr double kPessimism = 0.7;
constexpr double kSpreadOfPessimism = 0.7;

/// Each proposal draws the chance of failure that it accepts, up to this. Small ones slide along an
/// edge of failure, and large ones close in on it.
constexpr double kMostRisk = 0.35;

/// The best of a lesser basin is worth a trial if that would close this share of its shortfall.
constexpr double kLeastShareGained = 0.01;

/// The centre comes first.
std::vector<Index> drawNeighbours(const Archive& archive, Index centre, Random& random) {
  const Index inputs = archive.points().cols();
  const Index count =
      std::min({archive.size(), kMostNeighbours, 20 + (inputs + 1) * (inputs + 2) / 2});
  const double widest = static_cast<double>(archive.size()) / static_cast<double>(count);
  const double stride = random.uniform() < kThinnedShare ? std::pow(widest, random.uniform()) : 1.0;
  Vector distances = archive.squaredDistances(archive.points().row(centre));
  distances[centre] = -1.0;
  const std::vector<Index> order = risingOrder(distances);
  std::vector<Index> rows;
  rows.reserve(count);
  for (Index k = 0; k < count; ++k) {
    rows.push_back(order[static_cast<Index>(stride * static_cast<double>(k))]);
  }
  return rows;
}

/// The root mean square offset from the first point. An axis on which all agree can still move.
Vector scalesOf(const Domain& domain, const Points& points) {
  Vector scales = (points.rowwise() - points.row(0)).colwise().norm() /
                  std::sqrt(static_cast<double>(points.rows()));
  double total = 0.0;
  for (Index c = 0; c < domain.size(); ++c) {
    total += domain.axes[c].hasLevels() ? 0.0 : scales[c];
  }
  for (Index c = 0; c < domain.size(); ++c) {
    const Axis& axis = domain.axes[c];
    const double least = axis.hasLevels() ? 0.5 / static_cast<double>(axis.count)
                                          : 0.1 * total / static_cast<double>(domain.size());
    scales[c] = std::max({scales[c], least, 1e-14});
  }
  return scales;
}

}  // namespace

Neighbourhood::Neighbourhood(const SearchState& state, Index centre, Random& random)
    : state_(state), centre_(state.archive.points().row(centre)) {
  const Archive& archive = state.archive;
  std::vector<Index> rows = drawNeighbours(archive, centre, random);
  const Points points = archive.points()(rows, Eigen::all);
  const Vector failed = Vector::NullaryExpr(
      points.rows(), [&](Index k) { return static_cast<double>(archive.hasFailed(rows[k])); });
  scales_ = scalesOf(state.domain, points);
  if (std::erase_if(rows, [&](Index row) { return archive.hasFailed(row); }) > 0) {
    failures_ = std::make_unique<const NeighbourModel>(state.domain, points, failed, scales_);
    mostRisk_ = kMostRisk * random.uniform();
  }
  neighbours_ = archive.points()(rows, Eigen::all);
  losses_ = std::make_unique<const NeighbourModel>(state.domain, neighbours_,
                                                   archive.losses()(rows, Eigen::all), scales_);
  const Vector normals = independentNormals(archive.losses().cols(), 1, random.bits());
  deviations_ = kPessimism + kSpreadOfPessimism * normals.array();
}

Box Neighbourhood::trustRegion(Random& random) const {
  Vector reach = kMostReach * std::pow(kLeastReach / kMostReach, random.uniform()) * scales_;
  for (Index c = 0; c < reach.size(); ++c) {
    const Axis& axis = state_.domain.axes[c];
    if (axis.kind == Axis::Kind::Unordered || !axis.conditions.empty()) {
      reach[c] = kInfinity;
    } else if (axis.hasLevels()) {
      reach[c] = std::max(reach[c], 1.25 / static_cast<double>(axis.count));
    }
  }
  return {.lower = centre_ - reach, .upper = centre_ + reach};
}

Vector Neighbourhood::variedCentre(Random& random) const {
  const Domain& domain = state_.domain;
  const Vector mate = neighbours_.row(random.below(neighbours_.rows()));
  const Vector other = neighbours_.row(random.below(neighbours_.rows()));
  const double kind = random.uniform();
  Vector varied;
  if (kind < 0.4) {
    varied = shifted(domain, centre_, other, mate, random);
  } else if (kind < 0.7) {
    varied = perturbed(domain, centre_, scales_, random);
  } else {
    varied = kind < 0.85 ? crossed(centre_, mate, random) : mutated(domain, centre_, random);
  }
  return withInactiveDrawn(domain, varied, centre_, random);
}

std::vector<Neighbourhood::Candidate> Neighbourhood::judged(std::vector<Vector> points) const {
  const Points rows = asRows(points, centre_.size());
  const Matrix losses = losses_->quantiles(rows, deviations_);
  Vector violations = state_.archive.violationsOf(losses);
  if (failures_) {
    const Vector chances = failures_->quantiles(rows, Vector::Zero(1));
    violations.array() += (chances.array() - mostRisk_).max(0.0);
  }
  std::vector<Candidate> candidates;
  candidates.reserve(points.size());
  for (Index k = 0; k < rows.rows(); ++k) {
    const double shortfall =
        state_.front.shortfall(losses.row(k).head(state_.archive.objectives()));
    // NaN, from numbers near the limits of a double, must not reach a comparison.
    candidates.push_back(
        {.fitness = {std::fmin(violations[k], kInfinity), std::fmin(shortfall, kInfinity)},
         .point = std::move(points[k])});
  }
  return candidates;
}

std::optional<Vector> Neighbourhood::evolve(Random& random) const {
  const Box trusted = trustRegion(random);
  std::vector<Candidate> population;
  const auto oneOfBest = [&](Index count) -> const Vector& {
    return population[random.below(std::min(count, sizeOf(population)))].point;
  };
  const Index generations = 2 + random.below(kMostGenerationsOnModel - 1);
  for (Index generation = 0; generation < generations; ++generation) {
    std::vector<Vector> offspring(kPopulation);
    for (Vector& point : offspring) {
      if (generation < 2 || population.empty()) {
        point = trusted.clamp(variedCentre(random));
      } else {
        const Vector& base = oneOfBest(kPopulation / 4);
        const Vector& from = oneOfBest(kPopulation);
        const Vector& to = oneOfBest(kPopulation / 2);
        point = trusted.clamp(shifted(state_.domain, base, from, to, random));
      }
    }
    for (Candidate& candidate : judged(feasibleAmong(state_.domain, offspring))) {
      if (std::ranges::count(population, candidate.fitness, &Candidate::fitness) == 0) {
        population.push_back(std::move(candidate));
      }
    }
    std::ranges::sort(population, {}, &Candidate::fitness);
    population.resize(std::min(kPopulation, sizeOf(population)));
  }
  Fitness needed = judged({centre_}).front().fitness;
  needed.second -= std::max(1e-13, kLeastShareGained * needed.second);
  for (const auto& [fitness, point] : population) {
    if (fitness < needed && !state_.archive.holds(point)) {
      return point;
    }
  }
  return std::nullopt;
}

}  // namespace krige
