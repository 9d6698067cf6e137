#include "design/draft.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "design/candidates.hpp"
#include "math/parallel.hpp"
#include "search/local_search.hpp"

namespace krige::design {
namespace {

/// A smaller fall of the loss may be rounding, and taking it could cycle.
constexpr double kLeastGain = 1e-7;

/// A descent ends when a pass raises the efficiency by less than this share.
constexpr double kPassTolerance = 2e-5;
constexpr int kMostPasses = 60;

/// What round coordinates may cost, as a share of the efficiency, if every run pays it.
constexpr double kTidyingLoss = 3e-4;

/// A random replacement may leave this much of the design's merit, and no less.
constexpr double kLeastMeritKept = 0.01;

constexpr double kStartingRidge = 1e-4;

/// How many of the pool a run in a batch, or the batch itself, tries in one pass.
constexpr int kPoolTries = 12;

/// The overheads that `work_` counts, in the flops that would take as long.
constexpr double kCallWork = 4e3;
constexpr double kRepairWork = 1e4;
constexpr double kHostWork = 2e5;

bool isCut(const Domain& domain) {
  return domain.cuts.limits.size() > 0 || !domain.sparsities.empty();
}

double productWork(Index size, Index vectors) {
  return kCallWork + static_cast<double>(vectors * (2 * size * size + 30 * size));
}

}  // namespace

Draft::Draft(const Setting& setting, const Matrix& weights, const Points& points, Random& random)
    : setting_(&setting), weights_(&weights), points_(points) {
  Index count = 0;
  for (const Index size : setting.batches) {
    batches_.push_back({.first = count, .count = size});
    count += size;
  }
  if (points.rows() == 0) {
    points_.resize(count, setting.domain.size());
    for (auto point : points_.rowwise()) {
      point = randomCandidate(random).transpose();
    }
    for (Index b = 0; b < sizeOf(batches_) && !setting.shared.empty(); ++b) {
      auto runs = points_.middleRows(batches_[b].first, batches_[b].count);
      runs = gathered(runs, runs.row(0));
    }
  }
  expanded_ = setting.basis->expand(points_);
  refresh();
  if (isSingular_) {
    // With a ridge, the determinant gains most from runs that raise the rank.
    const Matrix none;
    weights_ = &none;
    ridge_ = kStartingRidge;
    refresh();
    descend(false, random);
    weights_ = &weights;
    ridge_ = 0.0;
    refresh();
  }
}

double Draft::takeWork() { return std::exchange(work_, 0.0); }

void Draft::refresh() {
  const Basis& basis = *setting_->basis;
  information_ = setting_->earlier;
  information_.diagonal().array() += ridge_;
  for (const Batch batch : batches_) {
    information_ += basis.batchInformation(expanded_.middleCols(batch.first, batch.count));
  }
  std::optional<Inverse> inverse = invert(information_);
  isSingular_ = !inverse;
  if (inverse) {
    inverse_ = std::move(*inverse);
    poolVariances_ = variancesOf(setting_->expandedPool, inverse_.matrix, *weights_);
  }
  work_ +=
      productWork(basis.size(), points_.rows() + 2 * basis.size() + setting_->expandedPool.cols());
}

void Draft::forEachRun(const std::function<void(Index, Batch, const Domain&)>& visit) {
  for (const Batch batch : batches_) {
    const Domain domain = heldAt(points_.row(batch.first));
    for (Index run = batch.first; run < batch.first + batch.count && !isSingular_; ++run) {
      throwIfCancelled();
      visit(run, batch, domain);
    }
  }
}

Vacancy Draft::vacate(Index run, Batch batch) const {
  const double discount = setting_->basis->discount(batch.count);
  Vector others = Vector::Zero(expanded_.rows());
  if (discount > 0.0) {
    others = expanded_.middleCols(batch.first, batch.count).rowwise().sum() - expanded_.col(run);
  }
  return {*setting_->basis, *weights_, inverse_, expanded_.col(run), others, discount};
}

void Draft::replace(Index run, Batch batch, const Vector& point) {
  const Matrix expanded = setting_->basis->expand(point.transpose());
  const Vacancy vacancy = vacate(run, batch);
  Inverse next = vacancy.fill(vacancy.effective(expanded), setting_->expandedPool, poolVariances_);
  const double change = std::abs(next.logDeterminant - inverse_.logDeterminant);
  inverse_ = std::move(next);
  points_.row(run) = point;
  expanded_.col(run) = expanded;
  work_ +=
      productWork(expanded.rows(), 4) + 8.0 * static_cast<double>(setting_->expandedPool.size());
  // An update that changes the determinant manyfold has cancelled as many digits.
  if (!std::isfinite(change) || change > 6.0) {
    refresh();
  }
}

bool Draft::takeBest(Index run, Batch batch, const std::vector<Vector>& candidates,
                     double leastGain) {
  if (candidates.empty()) {
    return false;
  }
  const Points points = asRows(candidates, points_.cols());
  const Vector gains = vacate(run, batch).evaluate(points, false).values;
  work_ += productWork(expanded_.rows(), 2 * points.rows() + 2);
  // Predicates are slow, so they see only the candidates that would gain.
  std::vector<Index> gaining;
  for (Index k = 0; k < gains.size(); ++k) {
    if (gains[k] > leastGain) {
      gaining.push_back(k);
    }
  }
  const Vector broken = violations(points(gaining, Eigen::all));
  Index best = -1;
  for (Index k = 0; k < broken.size(); ++k) {
    if (broken[k] <= 0.0 && (best < 0 || gains[gaining[k]] > gains[best])) {
      best = gaining[k];
    }
  }
  if (best >= 0) {
    replace(run, batch, candidates[best]);
  }
  return best >= 0;
}

bool Draft::takeFromPool(Index run, Batch batch, const Domain& domain, Random& random) {
  if (!setting_->shared.empty()) {
    std::vector<Vector> candidates;
    for (int k = 0; k < kPoolTries; ++k) {
      if (std::optional<Vector> point = moveInto(domain, randomCandidate(random))) {
        candidates.push_back(std::move(*point));
      }
    }
    return takeBest(run, batch, candidates, kLeastGain);
  }
  const Vacancy vacancy = vacate(run, batch);
  Index best = 0;
  const double merit = vacancy.merits(setting_->expandedPool, poolVariances_).maxCoeff(&best);
  work_ += productWork(expanded_.rows(), 2) +
           static_cast<double>(setting_->pool.rows() * (3 * expanded_.rows() + 20));
  const bool gains = vacancy.gainOf(merit) > kLeastGain;
  if (gains) {
    replace(run, batch, setting_->pool.row(best));
  }
  return gains;
}

bool Draft::changeCoordinate(Index run, Batch batch, const Domain& domain, Random& random) {
  const Vector point = points_.row(run);
  const std::vector<bool> active = domain.activeAxes(point);
  std::vector<Vector> candidates;
  for (Index c = 0; c < domain.size(); ++c) {
    if (!active[c] || domain.bounds.lower[c] == domain.bounds.upper[c]) {
      continue;
    }
    for (const double value : otherValues(domain.axes[c], point[c], random)) {
      Vector changed = point;
      changed[c] = value;
      if (std::optional<Vector> repaired = repair(domain, changed, c)) {
        candidates.push_back(std::move(*repaired));
      }
    }
  }
  return takeBest(run, batch, candidates, kLeastGain);
}

void Draft::polish(Index run, Batch batch, const Domain& domain, Random& random) {
  const Vacancy vacancy = vacate(run, batch);
  const Points none(0, domain.size());
  const Landscape landscape{.score = &vacancy, .domain = &domain, .taken = &none};
  Optimum best{.point = points_.row(run), .value = kLeastGain};
  ascendGradient(landscape, std::span(&best, 1));
  work_ += 8.0 * (productWork(expanded_.rows(), 4) + (isCut(domain) ? kRepairWork : 0.0));
  if (domain.violation) {
    randomWalk(landscape, std::span(&best, 1), random.bits());
    work_ += 50.0 * kHostWork;
  }
  if (best.value > kLeastGain) {
    replace(run, batch, best.point);
  }
}

void Draft::descend(bool finely, Random& random) {
  // Under constraints each changed coordinate needs a repair, and the pool holds the vertices.
  const bool changesCoordinates =
      !setting_->isListed && (finely || !isCut(setting_->domain) || !setting_->shared.empty());
  const double tolerance = kPassTolerance * static_cast<double>(expanded_.rows()) *
                           (setting_->domain.violation ? 10.0 : 1.0);
  for (int pass = 0; pass < kMostPasses && !isSingular_; ++pass) {
    const double before = loss();
    forEachRun([&](Index run, Batch batch, const Domain& domain) {
      takeFromPool(run, batch, domain, random);
      Index changes = changesCoordinates ? domain.size() : 0;
      while (changes > 0 && !isSingular_ && changeCoordinate(run, batch, domain, random)) {
        --changes;
      }
      if (finely && !isSingular_) {
        polish(run, batch, domain, random);
      }
    });
    refresh();
    for (Index b = 0; b < sizeOf(batches_) && !setting_->shared.empty() && !isSingular_; ++b) {
      improveShared(batches_[b], finely, random);
    }
    if (before - loss() < tolerance) {
      break;
    }
  }
}

void Draft::perturb(Random& random) {
  if (!setting_->shared.empty() && random.below(2) == 0) {
    moveBatch(batches_[random.below(sizeOf(batches_))], randomCandidate(random), -kInfinity);
  }
  const auto count = static_cast<double>(points_.rows());
  const double share = (1.0 + random.uniform() * std::sqrt(2.0 * count)) / count;
  forEachRun([&](Index run, Batch batch, const Domain& domain) {
    if (random.uniform() < share) {
      if (const std::optional<Vector> point = moveInto(domain, randomCandidate(random))) {
        takeBest(run, batch, {*point}, vacate(run, batch).gainOf(kLeastMeritKept));
      }
    }
  });
}

void Draft::tidy() {
  const Domain& whole = setting_->domain;
  const double allowed =
      -kTidyingLoss * static_cast<double>(expanded_.rows()) / static_cast<double>(points_.rows());
  const auto rounded = [&](Index c, double value, double steps) {
    const Axis& axis = whole.axes[c];
    return axis.hasLevels() ? value
                            : axis.fromScale(std::round(axis.toScale(value) * steps) / steps);
  };
  constexpr std::array kSteps{4.0, 20.0};
  for (Index b = 0; b < sizeOf(batches_) && !setting_->shared.empty(); ++b) {
    for (const double steps : kSteps) {
      Vector point = points_.row(batches_[b].first);
      for (const Index c : setting_->shared) {
        point[c] = rounded(c, point[c], steps);
      }
      const std::optional<Vector> anchor = repair(heldAt(point), point);
      if (anchor && violations(anchor->transpose())[0] <= 0.0 &&
          moveBatch(batches_[b], *anchor, allowed)) {
        break;
      }
    }
  }
  forEachRun([&](Index run, Batch batch, const Domain& domain) {
    // A point that needs a repair is no longer round.
    const auto take = [&](const Vector& point) {
      const std::optional<Vector> repaired = repair(domain, point);
      return repaired && (*repaired - domain.snap(point)).norm() < 1e-9 &&
             takeBest(run, batch, {*repaired}, allowed);
    };
    const Vector own = points_.row(run);
    for (const double steps : kSteps) {
      Vector point = own;
      for (Index c = 0; c < whole.size(); ++c) {
        point[c] = rounded(c, own[c], steps);
      }
      if (take(point)) {
        return;
      }
    }
    Index nearest = 0;
    (setting_->pool.rowwise() - own.transpose()).rowwise().squaredNorm().minCoeff(&nearest);
    take(setting_->pool.row(nearest));
  });
}

Domain Draft::heldAt(const Vector& anchor) const {
  Domain held = setting_->domain;
  for (const Index c : setting_->shared) {
    held.bounds.fix(c, anchor[c]);
  }
  return held;
}

std::optional<Vector> Draft::repair(const Domain& domain, const Vector& point, Index pinned) {
  work_ += isCut(domain) ? kRepairWork : 300.0;
  return domain.repair(point, pinned);
}

std::optional<Vector> Draft::moveInto(const Domain& held, const Vector& point) {
  if (!setting_->isListed) {
    return repair(held, point);
  }
  const Points& pool = setting_->pool;
  Index nearest = -1;
  double least = kInfinity;
  for (Index i = 0; i < pool.rows(); ++i) {
    const auto isHeld = [&](Index c) { return pool(i, c) == held.bounds.lower[c]; };
    if (std::ranges::all_of(setting_->shared, isHeld)) {
      const double distance = (pool.row(i) - point.transpose()).squaredNorm();
      nearest = distance < least ? i : nearest;
      least = std::min(least, distance);
    }
  }
  work_ += 10.0 * static_cast<double>(pool.rows());
  return nearest < 0 ? std::nullopt : std::optional<Vector>(pool.row(nearest));
}

Vector Draft::violations(const Points& points) {
  work_ += setting_->domain.violation && points.rows() > 0 ? kHostWork : 0.0;
  return setting_->domain.violations(points);
}

Points Draft::gathered(Points runs, const Vector& anchor) {
  const Domain held = heldAt(anchor);
  for (Index i = 0; i < runs.rows(); ++i) {
    runs.row(i) = moveInto(held, runs.row(i)).value_or(anchor);
  }
  const Vector broken = violations(runs);
  for (Index i = 0; i < runs.rows(); ++i) {
    if (broken[i] > 0.0) {
      runs.row(i) = anchor;
    }
  }
  return runs;
}

bool Draft::moveBatch(Batch batch, const Vector& anchor, double leastGain) {
  const Basis& basis = *setting_->basis;
  const Points runs = gathered(points_.middleRows(batch.first, batch.count), anchor);
  const Matrix expanded = basis.expand(runs);
  Matrix information = information_ + basis.batchInformation(expanded) -
                       basis.batchInformation(expanded_.middleCols(batch.first, batch.count));
  std::optional<Inverse> inverse = invert(information);
  work_ += 4.0 * kCallWork + productWork(basis.size(), 3 * batch.count + 2 * basis.size());
  if (!inverse || loss() - inverse->loss(*weights_) <= leastGain) {
    return false;
  }
  points_.middleRows(batch.first, batch.count) = runs;
  expanded_.middleCols(batch.first, batch.count) = expanded;
  information_ = std::move(information);
  inverse_ = std::move(*inverse);
  return true;
}

void Draft::improveShared(Batch batch, bool finely, Random& random) {
  const Domain& domain = setting_->domain;
  // A list or a predicate may allow no single shared value to change.
  for (int k = 0; k < (setting_->isListed || domain.violation ? kPoolTries : 1); ++k) {
    moveBatch(batch, randomCandidate(random), kLeastGain);
  }
  for (Index s = 0; s < sizeOf(setting_->shared) && !setting_->isListed; ++s) {
    throwIfCancelled();
    const Index c = setting_->shared[s];
    const Axis& axis = domain.axes[c];
    const auto moveTo = [&](double value) {
      Vector changed = points_.row(batch.first);
      changed[c] = value;
      const std::optional<Vector> anchor = repair(domain, changed, c);
      return anchor && violations(anchor->transpose())[0] <= 0.0 &&
             moveBatch(batch, *anchor, kLeastGain);
    };
    for (const double value : otherValues(axis, points_(batch.first, c), random)) {
      moveTo(value);
    }
    const auto stepBy = [&](double step) {
      const double share = axis.toScale(points_(batch.first, c));
      const double next = std::clamp(share + step, 0.0, 1.0);
      const double value = axis.fromScale(next);
      return next != share &&
             moveTo(axis.hasLevels() ? axis.level(axis.nearestLevel(value)) : value);
    };
    if (finely && axis.kind != Axis::Kind::Unordered) {
      for (const double step : {0.2, 0.1, 0.05, 0.02, 0.01, 0.005}) {
        if (!stepBy(step)) {
          stepBy(-step);
        }
      }
    }
  }
}

Vector Draft::randomCandidate(Random& random) const {
  return setting_->pool.row(random.below(setting_->pool.rows()));
}

}  // namespace krige::design
