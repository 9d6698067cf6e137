#pragma once

#include <optional>
#include <vector>

#include "design/exchange.hpp"
#include "math/random.hpp"

namespace krige::design {

/// What the drafts of one search have in common.
struct Setting {
  const Basis* basis;
  /// The region without its list, if it has one, which makes it cheap to copy.
  Domain domain;
  bool isListed = false;
  Points pool;
  /// The pool's columns. Empty with shared axes, where each batch has candidates of its own.
  Matrix expandedPool;
  /// The information of the runs that were already made.
  Matrix earlier;
  /// How many new runs each batch has.
  std::vector<Index> batches;
  /// The axes that have one value in a batch.
  std::vector<Index> shared;
};

/// A design that is being improved. Every run is feasible throughout.
class Draft {
 public:
  /// Starts from `points`, which are feasible, or if there are none from random runs. If the result
  /// is singular and exchanges cannot mend that, the loss is infinite and nothing else may be
  /// called.
  Draft(const Setting& setting, const Matrix& weights, const Points& points, Random& random);

  [[nodiscard]] const Points& points() const { return points_; }
  [[nodiscard]] double loss() const { return isSingular_ ? kInfinity : inverse_.loss(*weights_); }

  /// A rough count of the flops since the last call. Unlike a clock, it is the same in every run.
  [[nodiscard]] double takeWork();

  /// Exchanges points and coordinates until nothing is gained. If `finely`, continuous coordinates
  /// also leave their grid.
  void descend(bool finely, Random& random);

  /// Replaces a few runs at random, to leave a local optimum.
  void perturb(Random& random);

  /// Moves runs to round coordinates, or onto the pool, wherever that costs next to nothing.
  void tidy();

 private:
  struct Batch {
    Index first;
    Index count;
  };

  void refresh();
  void forEachRun(const std::function<void(Index run, Batch batch, const Domain& domain)>& visit);
  [[nodiscard]] Vacancy vacate(Index run, Batch batch) const;
  void replace(Index run, Batch batch, const Vector& point);

  /// Each of these returns whether the run moved.
  bool takeFromPool(Index run, Batch batch, const Domain& domain, Random& random);
  bool changeCoordinate(Index run, Batch batch, const Domain& domain, Random& random);
  bool takeBest(Index run, Batch batch, const std::vector<Vector>& candidates, double leastGain);
  void polish(Index run, Batch batch, const Domain& domain, Random& random);

  /// `domain` with the shared axes held where `anchor` has them.
  [[nodiscard]] Domain heldAt(const Vector& anchor) const;
  /// A point near `point` whose shared axes are as in `held`. Predicates are left to the caller.
  [[nodiscard]] std::optional<Vector> moveInto(const Domain& held, const Vector& point);
  [[nodiscard]] std::optional<Vector> repair(const Domain& domain, const Vector& point,
                                             Index pinned = -1);
  [[nodiscard]] Vector violations(const Points& points);

  /// `runs`, each moved to the shared values of the feasible point `anchor`.
  [[nodiscard]] Points gathered(Points runs, const Vector& anchor);
  bool moveBatch(Batch batch, const Vector& anchor, double leastGain);
  void improveShared(Batch batch, bool finely, Random& random);
  [[nodiscard]] Vector randomCandidate(Random& random) const;

  const Setting* setting_;
  const Matrix* weights_;
  std::vector<Batch> batches_;
  Points points_;
  Matrix expanded_;
  /// Added to the information's diagonal while a start is singular.
  double ridge_ = 0.0;
  /// Kept up to date only by `refresh` and `moveBatch`.
  Matrix information_;
  Inverse inverse_;
  Variances poolVariances_;
  bool isSingular_ = false;
  double work_ = 0.0;
};

}  // namespace krige::design
