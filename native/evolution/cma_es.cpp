#include "evolution/cma_es.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "math/parallel.hpp"

namespace krige {
namespace {

/// The first step of a run, in the unit cube: to keep to a known point, to descend into the nearest
/// basin, and to average over many.
constexpr double kFineStep = 0.007;
constexpr double kLocalStep = 0.07;
constexpr double kWideStep = 0.2;

/// A generation on the model is this many times as large as one of trials, as it costs so little.
constexpr Index kModelPopulations = 3;

/// The most generations on one fit, and the most error, as a share of the spread among the samples,
/// that the model may expect of itself. More of either gains on smooth functions, and converges too
/// soon on rugged ones.
constexpr int kMostGenerations = 3;
constexpr double kMostRelativeError = 0.7;

/// A slope in the model lengthens the step at every generation, far past what the results show.
/// With this limit, it grows about as fast as generations of trials could make it.
constexpr double kMostGrowthOnModel = 1.04;

/// How much of the noise counts in that error. Some of it is ruggedness that a trend sees through.
constexpr double kNoiseShare = 0.6;

/// Each proposal is the best of this many samples. With more, the model sees too little of the
/// slopes.
constexpr Index kRivals = 12;

/// A model of this many rows is fitted after every second result, one of twice as many after every
/// third, and so on.
constexpr Index kRowsForEachSkippedFit = 100;

/// The share of proposals that a search along the axes gets while it lasts.
constexpr double kAxisShare = 0.6;

Index defaultPopulation(Index inputs) {
  return 4 + static_cast<Index>(3.0 * std::log(static_cast<double>(inputs)));
}

/// Half as many again as a quadratic has coefficients, and some for the rest. Time grows with the
/// cube.
Index modelRows(Index inputs) {
  return std::min<Index>(320, 60 + 3 * (inputs + 1) * (inputs + 2) / 4);
}

Points clipped(const PointsView& points) { return points.cwiseMax(0.0).cwiseMin(1.0); }

double spreadOf(const Vector& values) {
  return std::sqrt((values.array() - values.mean()).square().mean());
}

Vector drawn(const LocalModel::Differences& differences, Random& random) {
  const Vector normals = independentNormals(differences.mean.size(), 1, random.bits());
  return differences.mean + differences.stdDev.cwiseProduct(normals);
}

}  // namespace

CmaEs::CmaEs(const Points& points, const Vector& losses, Index modelled, Seed seed)
    : random_(seed),
      resultsLeftToModel_(modelled),
      best_{.point = points.row(risingOrder(losses).front()), .loss = losses.minCoeff()},
      run_{.distribution = {best_.point, kLocalStep}, .population = 0, .modelled = {}} {
  std::vector<Index> nearest =
      risingOrder((points.rowwise() - best_.point.transpose()).rowwise().norm());
  nearest.resize(std::min(points.rows(), 2 * modelRows(inputs())));
  for (const Index k : nearest) {
    first_.push_back(std::make_shared<const Result>(Result{points.row(k), losses[k]}));
  }
  std::ranges::reverse(first_);
  // No wider than the results have gathered, unless they are nearly one point.
  const double reach = (first_[first_.size() / 2]->point - best_.point).norm() /
                       std::sqrt(static_cast<double>(inputs()));
  startRun(best_.point, std::clamp(reach, kFineStep, kLocalStep), defaultPopulation(inputs()));
  // Each fit tries one change of the hyperparameters.
  for (int k = 0; k < 5 * LocalModel::Count; ++k) {
    refit();
  }
}

Index CmaEs::bytes() const {
  const Index rows = model_ ? modelRows(inputs()) : 0;
  return (rows * rows + 4 * inputs() * inputs() + 2 * sizeOf(run_.modelled)) *
         Index{sizeof(double)};
}

double CmaEs::workPerResult() const {
  const Index rows = resultsLeftToModel_ > 0 ? modelRows(inputs()) : 0;
  return static_cast<double>(rows * rows * (rows + 200) + inputs() * inputs() * (inputs() + 10));
}

std::pair<Points, Vector> CmaEs::gathered(const Results& results) {
  Points points(sizeOf(results), results.front()->point.size());
  Vector losses(points.rows());
  double worst = -kInfinity;
  for (Index k = 0; k < points.rows(); ++k) {
    points.row(k) = results[k]->point;
    losses[k] = results[k]->loss;
    worst = losses[k] < kInfinity ? std::max(worst, losses[k]) : worst;
  }
  return {std::move(points),
          losses.cwiseMin(worst > -kInfinity ? std::nextafter(worst, kInfinity) : 0.0)};
}

std::shared_ptr<const Evolution> CmaEs::after(const Points& points, const Points& losses) const {
  auto next = std::make_shared<CmaEs>(*this);
  for (Index k = 0; k < points.rows(); ++k) {
    throwIfCancelled();
    next->absorb(points.row(k), losses(k, 0));
  }
  return next;
}

bool CmaEs::absorbOnAxes(const Vector& point, double loss) {
  if (!axes_ || !axes_->absorb(point, loss)) {
    return false;
  }
  if (loss < best_.loss) {
    best_ = {.point = point, .loss = loss};
  }
  if (axes_->isOver()) {
    mayBeSeparable_ = best_.loss < axes_->anchorLoss() && loss == best_.loss;
    if (best_.loss < axes_->anchorLoss()) {
      refinements_ = 0;
      startRun(best_.point, 0.2 * kFineStep, defaultPopulation(inputs()));
    }
    axes_.reset();
  }
  return true;
}

void CmaEs::absorb(const Vector& point, double loss) {
  if (absorbOnAxes(point, loss)) {
    return;
  }
  const auto rootInputs = std::sqrt(static_cast<double>(inputs()));
  // A result that is far from the distribution was asked for long ago, or by someone else.
  const bool isOwn = run_.distribution.whiten(point.transpose()).norm() < 2.0 * (rootInputs + 2.0);
  if (loss < best_.loss) {
    const bool isElsewhere = (point - best_.point).norm() > kLocalStep * rootInputs;
    if (isElsewhere && !isOwn) {
      startRun(point, kFineStep, defaultPopulation(inputs()));
    }
    refinements_ = isElsewhere ? 0 : refinements_;
    best_ = {.point = point, .loss = loss};
  }
  const auto result = std::make_shared<const Result>(Result{point, loss});
  if (--resultsLeftToModel_ > 0) {
    if (sizeOf(run_.modelled) == 4 * modelRows(inputs())) {
      run_.modelled.erase(run_.modelled.begin());
    }
    run_.modelled.push_back(result);
  } else {
    first_.clear();
    run_.modelled.clear();
    model_ = nullptr;
  }
  ++run_.results;
  if (isOwn) {
    trackProgress(loss);
    run_.unranked.push_back(result);
  }
  if (sizeOf(run_.unranked) == run_.population) {
    const auto [points, losses] = gathered(run_.unranked);
    run_.distribution.update(points, losses, std::numbers::e);
    run_.unranked.clear();
  }
  if (hasRunEnded()) {
    restart();
  } else if (run_.results % (1 + modelRows(inputs()) / kRowsForEachSkippedFit) == 0 &&
             (isOwn || model_)) {
    refit();
    // Until a run has results of its own, the model knows only a wider scale.
    if (run_.results >= run_.population) {
      advanceOnModel();
    }
  }
}

void CmaEs::startRun(const Vector& mean, double step, Index population) {
  run_ = {.distribution = {mean.cwiseMax(0.0).cwiseMin(1.0), step},
          .population = population,
          .modelled = first_};
  hyperparameters_ = LocalModel::initialHyperparameters();
  model_ = nullptr;
}

void CmaEs::trackProgress(double loss) {
  run_.losses.push_back(loss);
  double worst = kInfinity;
  if (sizeOf(run_.losses) > 10 + run_.population) {
    run_.losses.erase(run_.losses.begin());
    worst = std::ranges::max(run_.losses);
  }
  // While a narrow valley's shape is learned, only the worst of the samples get better.
  if (loss < run_.best || worst < run_.bestOfWorst) {
    run_.lastProgress = run_.results;
  }
  run_.best = std::min(run_.best, loss);
  run_.bestOfWorst = std::min(run_.bestOfWorst, worst);
}

bool CmaEs::hasRunEnded() const {
  if (run_.results - run_.lastProgress > 30 * inputs() + 10 * run_.population ||
      run_.distribution.stdDevs().maxCoeff() < 1e-12) {
    return true;
  }
  if (sizeOf(run_.losses) < 10 + run_.population) {
    return false;
  }
  // Only the best basin is worth its last digits.
  const auto [least, most] = std::ranges::minmax(run_.losses);
  return most - least <= std::max(1e-12 * std::abs(least), 0.01 * (least - best_.loss));
}

/// Three kinds take turns, after BIPOP (Hansen 2009): another basin, the neighbourhood of the best
/// at a random scale, and a population that doubles each time, which averages over local optima.
void CmaEs::restart() {
  constexpr Index kMostDoublings = 7;
  constexpr Index kMostRefinements = 2;
  const Index population = defaultPopulation(inputs());
  // A run may have drifted away from a basin that is narrower than its steps. That comes first.
  const double distance = (run_.distribution.mean() - best_.point).norm();
  if (distance < 0.01 * kFineStep) {
    refinements_ = kMostRefinements;
  } else if (refinements_ < kMostRefinements) {
    startRun(best_.point, kFineStep * std::pow(0.1, refinements_++), population);
    return;
  }
  if (mayBeSeparable_ && !axes_ && best_.point == best_.point.cwiseMax(0.0).cwiseMin(1.0)) {
    axes_.emplace(best_.point, best_.loss);
  }
  const Vector anywhere =
      Vector::NullaryExpr(inputs(), [this] { return 0.1 + 0.8 * random_.uniform(); });
  switch (++restarts_ % 3) {
    case 1:
      startRun(anywhere, kLocalStep, population);
      break;
    case 2:
      startRun(best_.point, std::pow(10.0, -1.0 - random_.uniform()), population);
      break;
    default:
      startRun(anywhere, kWideStep,
               population * (Index{1} << std::min(restarts_ / 3, kMostDoublings)));
  }
}

void CmaEs::refit() {
  model_ = nullptr;
  // A generation that has more rows than the model knows more than it does.
  if (!run_.modelled.empty() && run_.population <= modelRows(inputs())) {
    const auto [points, losses] = gathered(run_.modelled);
    if (auto model = LocalModel::fit(run_.distribution, points, losses, modelRows(inputs()),
                                     hyperparameters_, random_)) {
      hyperparameters_ = model->hyperparameters();
      model_ = std::make_shared<const LocalModel>(std::move(*model));
    }
  }
}

/// A sample outside the cube stands for the nearest point within, with a penalty that draws the
/// distribution back.
LocalModel::Differences CmaEs::predicted(const Points& samples) const {
  constexpr double kPenalty = 0.3;
  const Distribution& distribution = run_.distribution;
  const Points inside = clipped(samples);
  auto differences = model_->differences(inside, clipped(distribution.mean().transpose()));
  const Points excess = (samples - inside) * distribution.stdDevs().cwiseInverse().asDiagonal();
  differences.mean += kPenalty * spreadOf(differences.mean) * excess.rowwise().squaredNorm();
  return differences;
}

void CmaEs::advanceOnModel() {
  const Index population =
      std::max<Index>(run_.population, kModelPopulations * defaultPopulation(inputs()));
  for (int generation = 0; model_ && generation < kMostGenerations; ++generation) {
    const Points samples = run_.distribution.sample(population, random_);
    const auto differences = predicted(samples);
    const double error = std::hypot(differences.stdDev.mean(), kNoiseShare * model_->noiseStdDev());
    if (!(error < kMostRelativeError * spreadOf(differences.mean))) {
      return;
    }
    run_.distribution.update(samples, drawn(differences, random_), kMostGrowthOnModel);
    run_.unranked.clear();
  }
}

Points CmaEs::propose(Index count, Seed seed, const HostFunction& /*violation*/) const {
  Random random(seed);
  Points samples = run_.distribution.sample(model_ ? count * kRivals : count, random);
  if (model_) {
    std::vector<Index> order = risingOrder(drawn(predicted(samples), random));
    order.resize(count);
    samples = samples(order, Eigen::all).eval();
  }
  Points points = clipped(samples);
  for (Index k = 0; k < count; ++k) {
    // Many samples have the same corner as their nearest point, so one coordinate is reflected.
    if ((points.row(k).array() == 0.0 || points.row(k).array() == 1.0).all()) {
      const Index c = random.below(inputs());
      points(k, c) =
          std::abs(points(k, c) - std::fmod(std::abs(samples(k, c) - points(k, c)), 1.0));
    }
  }
  if (axes_) {
    // Not all, so that a point that is pending already can be drawn again.
    const auto share =
        static_cast<Index>(kAxisShare * static_cast<double>(count) + random.uniform());
    Index k = count;
    for (const Vector& point : axes_->propose(share, random)) {
      points.row(--k) = point;
    }
  }
  return points;
}

}  // namespace krige
