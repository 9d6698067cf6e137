#include "inference/tempering.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "inference/mixture.hpp"
#include "math/error.hpp"
#include "math/panel.hpp"
#include "math/parallel.hpp"

namespace krige {
namespace {

/// Each rise of the power leaves weights worth this share of a population. More keeps small modes
/// better, and takes more steps.
constexpr double kKeptShare = 0.6;
constexpr int kMostPowers = 300;

/// Sweeps go on until no variable, nor the density, is more correlated than this with what it was.
struct Effort {
  double correlation;
  int fewestSweeps;
  int mostSweeps;
};
constexpr Effort kBetweenPowers{.correlation = 0.35, .fewestSweeps = 2, .mostSweeps = 24};
constexpr Effort kToCatchUp{.correlation = 1.0, .fewestSweeps = 6, .mostSweeps = 6};
constexpr Effort kToSettle{.correlation = 0.1, .fewestSweeps = 8, .mostSweeps = 160};
constexpr Effort kBetweenDraws{.correlation = 0.1, .fewestSweeps = 1, .mostSweeps = 160};

/// Settling is repeated while it moves a mean by this many standard errors.
constexpr double kDriftDeviations = 3.5;
constexpr int kMostSettlings = 8;

/// The share of jumps that go to the scouts. It is wasted where they sit in modes of no weight.
constexpr double kScoutedShare = 0.3;
constexpr Index kMostPooled = 4;

constexpr int kSweepsPerMixture = 8;
constexpr Index kMostGuides = 2000;
constexpr double kWantedAcceptance = 0.3;
constexpr double kShortestStride = 1e-6;

/// Starts that spread less than this share of their longest axis along another lie in a plane.
constexpr double kFlatShare = 1e-7;

/// Coordinates in the plane that some points span, or the cube's own if that is all of it.
class Span {
 public:
  explicit Span(const Points& points) {
    const Ellipsoid shape(points);
    const Index kept =
        (shape.deviations.array() > kFlatShare * shape.deviations.maxCoeff()).count();
    if (kept < points.cols()) {
      origin_ = shape.centre;
      axes_ = shape.axes.rightCols(kept);
    }
  }

  [[nodiscard]] Points fromCube(const Points& points) const {
    return axes_.size() == 0 ? points : Points((points.rowwise() - origin_).lazyProduct(axes_));
  }

  [[nodiscard]] Points toCube(const Points& points) const {
    return axes_.size() == 0 ? points
                             : Points(points.lazyProduct(axes_.transpose()).rowwise() + origin_);
  }

 private:
  Eigen::RowVectorXd origin_;
  Matrix axes_;
};

Points rowsOf(const Points& points, const std::vector<Index>& rows) {
  return points(rows, Eigen::all);
}

/// 0 for a constant, which has nothing to forget.
double correlationOf(const Vector& a, const Vector& b) {
  const Vector left = a.array() - a.mean();
  const Vector right = b.array() - b.mean();
  const double scale = left.norm() * right.norm();
  return scale > 0.0 ? left.dot(right) / scale : 0.0;
}

bool hasDrifted(const Vector& before, const Vector& after) {
  return std::abs((after - before).sum()) > kDriftDeviations * (after - before).norm();
}

/// exp(`rise` · `logs`), up to a factor. Some must be finite.
Vector weightsOf(const Vector& logs, double rise) {
  return (logs.array() > -kInfinity).select((rise * (logs.array() - logs.maxCoeff())).exp(), 0.0);
}

/// Appends as many of `members` as there are, in proportion to their weights. Systematic
/// resampling, which keeps their order.
void addOffspring(const std::vector<Index>& members, const Vector& weights, double uniform,
                  std::vector<Index>& parents) {
  const double spacing = weights.sum() / static_cast<double>(weights.size());
  Index last = weights.size() - 1;
  while (weights[last] == 0.0) {
    --last;
  }
  double left = uniform * spacing;
  for (Index child = 0, parent = 0; child < weights.size(); ++child, left += spacing) {
    for (; parent < last && left >= weights[parent]; ++parent) {
      left -= weights[parent];
    }
    parents.push_back(members[parent]);
  }
}

/// Points are in groups of half a population: two for each chain, and then each chain's scouts.
class Populations {
 public:
  Populations(const Density& density, const TemperingPlan& plan)
      : density_(&density),
        span_(plan.starts),
        chains_(plan.chains),
        size_(plan.starts.rows() / plan.chains),
        points_(span_.fromCube(plan.starts)),
        logs_(logsAt(plan.starts)),
        streams_(plan.seed) {
    std::vector<Index> rows(points_.rows());
    std::iota(rows.begin(), rows.end(), 0);
    for (Index chain = 0; chain < chains_; ++chain) {
      if (!std::isfinite(logs_.segment(chain * size_, size_).maxCoeff())) {
        throw Error("NO_FEASIBLE_POINT",
                    "The posterior is 0 at every setting that was tried. Check that the priors "
                    "overlap what is plausible, and give the observations a variance.");
      }
      std::vector<Index> alive;
      for (Index i = chain * size_; i < (chain + 1) * size_; ++i) {
        if (logs_[i] > -kInfinity) {
          alive.push_back(i);
        }
      }
      for (Index scout = 0; scout < size_ / 2; ++scout) {
        rows.push_back(alive[scout % sizeOf(alive)]);
      }
    }
    keep(rows);
  }

  [[nodiscard]] double power() const { return power_; }
  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] Points inCube() const { return span_.toCube(points_); }

  /// Raises the power as far as the weights allow, or else all the way, and resamples.
  void temper(bool isLast) {
    double rise = 1.0 - power_;
    if (!isLast && keptShare(rise) < kKeptShare) {
      // Bisects the logarithm, since the first rise may be any power of ten.
      double low = std::log(rise) - 600.0;
      double high = std::log(rise);
      while (high - low > 0.02) {
        const double middle = 0.5 * (low + high);
        (keptShare(std::exp(middle)) < kKeptShare ? high : low) = middle;
      }
      rise = std::exp(low);
      power_ += rise;
    } else {
      power_ = 1.0;
    }
    resample(rise);
  }

  /// Returns whether the population as a whole has moved by more than chance.
  bool mix(Effort effort) {
    const Matrix before = tracked();
    Matrix after = before;
    for (int sweeps = 0; sweeps < effort.mostSweeps; ++sweeps) {
      if (sweeps % kSweepsPerMixture == 0) {
        fitMixtures();
      }
      const bool isStuck = sweep() < 1e-3 && stride_ == kShortestStride;
      after = tracked();
      double correlation = 0.0;
      for (Index c = 0; c < before.cols(); ++c) {
        correlation = std::max(correlation, correlationOf(before.col(c), after.col(c)));
      }
      if (sweeps + 1 >= effort.fewestSweeps && (isStuck || correlation < effort.correlation)) {
        break;
      }
    }
    for (Index c = 0; c < before.cols(); ++c) {
      if (hasDrifted(before.col(c), after.col(c))) {
        return true;
      }
    }
    return false;
  }

  /// Lets them catch up first, since they lag behind the power. Their last mixtures stay in use.
  void dismissScouts() {
    mix(kToCatchUp);
    fitMixtures();
    // A mode that only some chains' scouts have found is offered to the others too.
    const std::vector<Mixture> own = scouted_;
    for (Index chain = 0; chain < chains_; ++chain) {
      for (Index k = 1; k < std::min(chains_, kMostPooled); ++k) {
        scouted_[chain] =
            Mixture(scouted_[chain], own[(chain + k) % chains_], 1.0 / static_cast<double>(k + 1));
      }
    }
    points_.conservativeResize(chains_ * size_, Eigen::NoChange);
    logs_.conservativeResize(chains_ * size_);
  }

 private:
  struct Proposals {
    Points points;
    /// The move is made if the tempered log density rises by more than this.
    Vector bar;
    Eigen::Array<bool, Eigen::Dynamic, 1> isJump;
  };

  [[nodiscard]] Vector logsAt(const Points& inCube) const {
    return density_->logAt(inCube).unaryExpr(
        [](double value) { return std::isfinite(value) ? value : -kInfinity; });
  }

  /// The coordinates and the log density of every point but the scouts.
  [[nodiscard]] Matrix tracked() const {
    Matrix values(chains_ * size_, points_.cols() + 1);
    values << points_.topRows(values.rows()), logs_.head(values.rows());
    return values;
  }

  [[nodiscard]] Index groups() const { return 2 * points_.rows() / size_; }

  void keep(const std::vector<Index>& rows) {
    points_ = rowsOf(points_, rows);
    logs_ = Vector(logs_(rows));
  }

  /// Kish's effective size, as a share of the points that have a density, averaged over the chains.
  [[nodiscard]] double keptShare(double rise) const {
    double total = 0.0;
    for (Index chain = 0; chain < chains_; ++chain) {
      const Vector weights = weightsOf(logs_.segment(chain * size_, size_), rise);
      const Index alive = (logs_.segment(chain * size_, size_).array() > -kInfinity).count();
      total += weights.sum() * weights.sum() / weights.squaredNorm() / static_cast<double>(alive);
    }
    return total / static_cast<double>(chains_);
  }

  /// A chain's scouts, by the component of their mixture that each belongs to most.
  [[nodiscard]] std::vector<std::vector<Index>> scoutParties(Index chain) const {
    const Index half = size_ / 2;
    const Index first = (2 * chains_ + chain) * half;
    std::vector<std::vector<Index>> parties;
    for (Index panel = 0; panel < panelCount(half); ++panel) {
      const RowRange rows = panelRange(panel, half);
      const Matrix memberships =
          mixtures_[2 * chains_ + chain]
              .at(toPanel(points_.middleRows(first + rows.first, rows.count)))
              .memberships;
      parties.resize(memberships.cols());
      for (Index lane = 0; lane < rows.count; ++lane) {
        Index party = 0;
        memberships.row(lane).maxCoeff(&party);
        parties[party].push_back(first + rows.first + lane);
      }
    }
    std::erase_if(parties, [](const auto& party) { return party.empty(); });
    return parties;
  }

  void resample(double rise) {
    std::vector<Index> parents;
    std::vector<Index> members(size_);
    for (Index chain = 0; chain < chains_; ++chain) {
      std::iota(members.begin(), members.end(), chain * size_);
      addOffspring(members, weightsOf(logs_(members), rise), streams_.uniform(), parents);
    }
    if (mixtures_.empty()) {
      fitMixtures();
    }
    for (Index chain = 0; chain < chains_; ++chain) {
      for (const std::vector<Index>& party : scoutParties(chain)) {
        addOffspring(party, weightsOf(logs_(party), rise), streams_.uniform(), parents);
      }
    }
    keep(parents);
  }

  /// Each half of a population moves by a mixture of the other half. One fitted to the very points
  /// that it moves would be too dense at them, and drive them out of the tails.
  void fitMixtures() {
    const Index half = size_ / 2;
    const Index stride = 1 + (half - 1) / kMostGuides;
    const auto fit = [&](Index group, Mixture::Cuts cuts) {
      return Mixture(Points(points_(Eigen::seqN(group * half, half / stride, stride), Eigen::all)),
                     cuts);
    };
    mixtures_.resize(3 * chains_);
    scouted_.resize(chains_);
    parallelFor(groups() - 2 * chains_, kInfinity, [&](Index chain) {
      // Small components keep a scout's steps, and its rivals, within its own basin.
      mixtures_[2 * chains_ + chain] = fit(2 * chains_ + chain, Mixture::Cuts::All);
      scouted_[chain] = fit(2 * chains_ + chain, Mixture::Cuts::Worthwhile);
    });
    parallelFor(2 * chains_, kInfinity, [&](Index group) {
      const Index other = group % 2 == 0 ? group + 1 : group - 1;
      mixtures_[group] =
          Mixture(fit(other, Mixture::Cuts::Worthwhile), scouted_[group / 2], kScoutedShare);
    });
  }

  void proposePanel(const Mixture& mixture, RowRange rows, Seed seed, Proposals& proposals) const {
    Random random(seed);
    const auto here = mixture.at(toPanel(points_.middleRows(rows.first, rows.count)));
    for (Index lane = 0; lane < rows.count; ++lane) {
      const Index i = rows.first + lane;
      proposals.isJump[i] = i < chains_ * size_ && random.uniform() < jumpChance_;
      // Strides vary, since no one length suits every part of a ridge.
      const double stride = std::min(1.0, stride_ * std::exp(2.0 * random.uniform() - 1.0));
      proposals.points.row(i) =
          proposals.isJump[i] ? mixture.jump(random)
                              : mixture.step(points_.row(i), here.memberships.row(lane).transpose(),
                                             stride, random);
    }
    const auto there = mixture.at(toPanel(proposals.points.middleRows(rows.first, rows.count)));
    for (Index lane = 0; lane < rows.count; ++lane) {
      proposals.bar[rows.first + lane] =
          std::log(random.uniform()) + there.logDensity[lane] - here.logDensity[lane];
    }
  }

  Proposals propose() {
    const Index half = size_ / 2;
    const Index panels = panelCount(half);
    const Seed seed = streams_.bits();
    Proposals proposals{.points = Points(points_.rows(), points_.cols()),
                        .bar = Vector(points_.rows()),
                        .isJump = Eigen::Array<bool, Eigen::Dynamic, 1>(points_.rows())};
    const double work = kPanelRows * (2.0 * mixtures_[0].workPerPoint() + 2000.0);
    parallelFor(groups() * panels, work, [&](Index task) {
      RowRange rows = panelRange(task % panels, half);
      rows.first += task / panels * half;
      proposePanel(mixtures_[task / panels], rows, deriveSeed(seed, task), proposals);
    });
    return proposals;
  }

  /// One Metropolis step for every point. Returns the share that moved.
  double sweep() {
    const Proposals proposals = propose();
    const Points inCube = span_.toCube(proposals.points);
    std::vector<Index> tried;
    for (Index i = 0; i < inCube.rows(); ++i) {
      if ((inCube.row(i).array() >= 0.0 && inCube.row(i).array() <= 1.0).all()) {
        tried.push_back(i);
      }
    }
    Vector logs = Vector::Constant(inCube.rows(), -kInfinity);
    if (!tried.empty()) {
      logs(tried) = logsAt(rowsOf(inCube, tried));
    }
    std::erase_if(tried,
                  [&](Index i) { return !(power_ * (logs[i] - logs_[i]) > proposals.bar[i]); });
    const Vector violations = tried.empty() ? Vector() : density_->violation(rowsOf(inCube, tried));
    double jumped = 0.0;
    double stepped = 0.0;
    for (Index k = 0; k < sizeOf(tried); ++k) {
      const Index i = tried[k];
      if (violations[k] == 0.0) {
        points_.row(i) = proposals.points.row(i);
        logs_[i] = logs[i];
        (proposals.isJump[i] ? jumped : stepped) += 1.0;
      }
    }
    const auto jumps = static_cast<double>(proposals.isJump.count());
    const double steps = static_cast<double>(points_.rows()) - jumps;
    jumpChance_ = std::clamp(4.0 * jumped / (jumps + 1.0), 0.2, 0.9);
    const double surplus = stepped / (steps + 1.0) - kWantedAcceptance;
    stride_ = std::clamp(stride_ * std::exp(3.0 * surplus), kShortestStride, 1.0);
    return (jumped + stepped) / static_cast<double>(points_.rows());
  }

  const Density* density_;
  Span span_;
  Index chains_;
  Index size_;
  Points points_;
  Vector logs_;
  Random streams_;
  /// By the group that it moves.
  std::vector<Mixture> mixtures_;
  /// Where each chain's scouts are.
  std::vector<Mixture> scouted_;
  double power_ = 0.0;
  double stride_ = 0.5;
  double jumpChance_ = 0.7;
};

}  // namespace

TemperedDraws drawByTempering(const Density& density, const TemperingPlan& plan) {
  Populations populations(density, plan);
  const Index size = populations.size();
  const Index rounds = (plan.drawsPerChain + size - 1) / size;
  const double temperingShare = 1.0 / (1.0 + static_cast<double>(rounds));
  int powers = 0;
  for (double first = 0.0; populations.power() < 1.0; ++powers) {
    populations.temper(powers == kMostPowers);
    populations.mix(kBetweenPowers);
    // The power grows by a steady factor.
    const double logPower = std::log(populations.power());
    first = powers == 0 ? logPower - 1.0 : first;
    plan.onProgress(temperingShare * (1.0 - logPower / first));
  }
  populations.dismissScouts();
  bool isDrifting = true;
  for (int settlings = 0; settlings < kMostSettlings && isDrifting; ++settlings) {
    isDrifting = populations.mix(kToSettle);
  }
  TemperedDraws draws{.points = Points(plan.chains * plan.drawsPerChain, plan.starts.cols()),
                      .isComplete = powers <= kMostPowers && !isDrifting};
  for (Index round = 0; round < rounds; ++round) {
    if (round > 0) {
      populations.mix(kBetweenDraws);
    }
    const Points points = populations.inCube();
    // A chain is an even selection from every round of its first point, then of its second, …
    for (Index draw = 0; draw < plan.drawsPerChain; ++draw) {
      const Index place = draw * size * rounds / plan.drawsPerChain;
      for (Index chain = 0; place % rounds == round && chain < plan.chains; ++chain) {
        draws.points.row(chain * plan.drawsPerChain + draw) =
            points.row(chain * size + place / rounds);
      }
    }
    plan.onProgress(static_cast<double>(round + 2) / static_cast<double>(rounds + 1));
  }
  return draws;
}

}  // namespace krige
