#pragma once

#include <memory>
#include <vector>

#include "evolution/axis_search.hpp"
#include "evolution/distribution.hpp"
#include "evolution/evolution.hpp"
#include "evolution/local_model.hpp"

namespace krige {

/// One objective over the unit cube: CMA-ES with restarts. Where a local model ranks samples surely
/// enough, generations are run on that and cost no trial, as in Loshchilov, Schoenauer and Sebag
/// (2012) and Hansen (2019). Elsewhere the results themselves are ranked.
class CmaEs final : public Evolution {
 public:
  /// It starts from the best of these results.
  /// @param modelled  For how many more results there is a local model.
  CmaEs(const Points& points, const Vector& losses, Index modelled, Seed seed);

  [[nodiscard]] std::shared_ptr<const Evolution> after(const Points& points,
                                                       const Points& losses) const override;

  /// Samples of the distribution: the most promising of many, while there is a model.
  [[nodiscard]] Points propose(Index count, Seed seed,
                               const HostFunction& violation) const override;

  [[nodiscard]] Index inputs() const override { return best_.point.size(); }
  [[nodiscard]] Index outputs() const override { return 1; }
  [[nodiscard]] Index bytes() const override;
  [[nodiscard]] double workPerResult() const override;

 private:
  struct Result {
    Vector point;
    double loss = kInfinity;
  };
  using Results = std::vector<std::shared_ptr<const Result>>;

  /// What lasts from one restart to the next.
  struct Run {
    Distribution distribution;
    /// How many results make a generation.
    Index population;
    /// The latest results, for the model, and those since the last generation.
    Results modelled;
    Results unranked = {};
    /// The latest losses, the least of all, and the least that the greatest of them has been.
    std::vector<double> losses = {};
    double best = kInfinity;
    double bestOfWorst = kInfinity;
    Index results = 0;
    Index lastProgress = 0;
  };

  /// With the worst of the other losses for a failure.
  static std::pair<Points, Vector> gathered(const Results& results);

  void absorb(const Vector& point, double loss);
  [[nodiscard]] bool absorbOnAxes(const Vector& point, double loss);
  void startRun(const Vector& mean, double step, Index population);
  void trackProgress(double loss);
  [[nodiscard]] bool hasRunEnded() const;
  void restart();

  void refit();
  void advanceOnModel();
  [[nodiscard]] LocalModel::Differences predicted(const Points& samples) const;

  Random random_;
  Index resultsLeftToModel_;
  /// Those of the first results that are nearest to their best. Every run's model starts with them.
  Results first_;
  Result best_;
  Index restarts_ = 0;
  /// How many runs have set out to refine the present best.
  Index refinements_ = 0;
  Run run_;
  /// It goes on beside the runs, from the end of one, for as long as such searches gain.
  std::optional<AxisSearch> axes_;
  bool mayBeSeparable_ = true;
  LocalModel::Hyperparameters hyperparameters_ = LocalModel::initialHyperparameters();
  std::shared_ptr<const LocalModel> model_;
};

}  // namespace krige
