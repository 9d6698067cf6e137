#include "evolution/differential_evolution.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "evolution/neighbourhood.hpp"
#include "evolution/variation.hpp"
#include "math/parallel.hpp"

namespace krige {
namespace {

/// The share of proposals that no model screens. They find what is beyond a model's sight, such as
/// the next basin along one axis, and are wasted on a smooth function.
constexpr double kBlindShare = 0.2;
constexpr int kBlindTries = 8;

/// The shares of centres that lead a lesser basin, with one objective and with several.
constexpr double kBasinShare = 0.35;
constexpr double kBasinShareOfFront = 0.1;

/// A centre whose model promises nothing gives way to another, this many times at most.
constexpr int kMostCentres = 4;

/// In flops, at the most neighbours.
constexpr double kWorkPerProposal = 2e7;

/// The best of a random number of the rows that are isolated by more than a random distance.
std::optional<Index> drawBasinLeader(const Archive& archive, Random& random) {
  const double least = 0.3 * std::pow(0.01, random.uniform());
  std::vector<Index> leaders;
  for (Index row = 0; row < archive.size(); ++row) {
    const double isolation = archive.squaredIsolation(row);
    if (isolation > least && isolation < kInfinity && !archive.hasFailed(row)) {
      leaders.push_back(row);
    }
  }
  std::optional<Index> best;
  const auto entrants = static_cast<Index>(std::pow(sizeOf(leaders), 0.5 + 0.7 * random.uniform()));
  for (Index entrant = 0; entrant < entrants; ++entrant) {
    const Index row = leaders[random.below(sizeOf(leaders))];
    best = !best || archive.beats(row, *best) ? row : best;
  }
  return best;
}

Index drawCentre(const SearchState& state, Random& random) {
  const double share = state.archive.objectives() == 1 ? kBasinShare : kBasinShareOfFront;
  const std::optional<Index> leader =
      random.uniform() < share ? drawBasinLeader(state.archive, random) : std::nullopt;
  return leader ? *leader : state.front.drawRow(random);
}

/// A change to a centre that no model has seen: a mutation, or a cross with another good row.
std::optional<Vector> blindProposal(const SearchState& state, Random& random) {
  const auto& [domain, archive, front] = state;
  std::vector<Vector> tries;
  const Vector centre = archive.points().row(drawCentre(state, random));
  for (int k = 0; k < kBlindTries; ++k) {
    Vector varied = centre;
    if (random.uniform() < 0.4) {
      varied = crossed(centre, archive.points().row(drawCentre(state, random)), random);
    }
    if (varied == centre || random.uniform() < 0.3) {
      varied = mutated(domain, varied, random);
    }
    tries.push_back(withInactiveDrawn(domain, varied, centre, random));
  }
  for (const Vector& point : feasibleAmong(domain, tries)) {
    if (!archive.holds(point)) {
      return point;
    }
  }
  return std::nullopt;
}

std::optional<Vector> proposal(const SearchState& state, Random& random) {
  const int centres = random.uniform() < kBlindShare ? 0 : kMostCentres;
  for (int k = 0; k < centres; ++k) {
    if (auto point = Neighbourhood(state, drawCentre(state, random), random).evolve(random)) {
      return point;
    }
  }
  return blindProposal(state, random);
}

}  // namespace

DifferentialEvolution::DifferentialEvolution(Domain domain, Vector reference, const Points& points,
                                             const Points& losses)
    : domain_(std::make_shared<const Domain>(std::move(domain))),
      reference_(std::move(reference)),
      archive_(*domain_, reference_.size(), points, losses) {}

double DifferentialEvolution::workPerResult() const {
  return 20.0 * static_cast<double>(archive_.bytes()) / sizeof(double);
}

std::shared_ptr<const Evolution> DifferentialEvolution::after(const Points& points,
                                                              const Points& losses) const {
  auto next = std::make_shared<DifferentialEvolution>(*this);
  for (Index k = 0; k < points.rows(); ++k) {
    throwIfCancelled();
    next->archive_.add(points.row(k), losses.row(k));
  }
  return next;
}

Points DifferentialEvolution::propose(Index count, Seed seed, const HostFunction& violation) const {
  std::vector<Vector> points;
  if (!archive_.front().empty()) {
    Domain domain = *domain_;
    domain.violation = domain.violation ? violation : nullptr;
    const Front front(archive_, reference_);
    std::vector<std::optional<Vector>> found(count);
    parallelFor(count, kWorkPerProposal, [&](Index k) {
      Random random(deriveSeed(seed, k));
      found[k] = proposal({.domain = domain, .archive = archive_, .front = front}, random);
    });
    for (auto& point : found) {
      if (point) {
        points.push_back(std::move(*point));
      }
    }
  }
  return asRows(points, inputs());
}

}  // namespace krige
