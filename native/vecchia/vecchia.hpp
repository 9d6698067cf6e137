// A Gaussian process for tables too large for the exact one: Katzfuss, Guinness and Lawrence
// (2022), "Scaled Vecchia approximation for fast computer-model emulation", arXiv 2005.00386.
//
// Each conditioning set is a small exact model, with the set's points in the vector lanes. So every
// kernel and trend serves as it is, and a singular set gets jitter without the others.
#pragma once

#include <optional>

#include "gp/fit.hpp"
#include "gp/leave_one_out.hpp"
#include "gp/prediction.hpp"
#include "vecchia/neighbours.hpp"
#include "vecchia/sites.hpp"

namespace krige {

struct VecchiaFit {
  Vector hyperparameters;
  Index cellSites;
};

/// Climbs a sample of Vecchia's likelihood. Which rows are near depends on the lengthscales, so it
/// finds the neighbours again between climbs. The search's tolerance is for each term.
/// The size of cell is chosen for predictions from this many `neighbours`, unless it is given.
VecchiaFit fitVecchia(const Form& form, const Sites& sites, const HyperparameterSearch& search,
                      Index neighbours, std::optional<Index> cellSites);

/// Predicts each point from the sites nearest to it, on inputs scaled by their lengthscales.
class VecchiaProcess {
 public:
  /// With `cellSites` above 1, the neighbours are cells of sites (vecchia/cells.hpp).
  VecchiaProcess(Form form, Vector hyperparameters, Sites sites, Index neighbours, Index cellSites);

  [[nodiscard]] const Vector& hyperparameters() const { return hyperparameters_; }
  [[nodiscard]] Index rows() const { return sizeOf(sites_.ofRow); }
  [[nodiscard]] Index inputs() const { return sites_.means.x.cols(); }
  [[nodiscard]] Index bytes() const;

  /// The gradients hold each point's neighbours fixed.
  [[nodiscard]] Marginals predict(const PointsView& points, bool gradients) const;

  /// As `leaveOneOut`, for these groups of rows alone. Each is at the point of its first row.
  [[nodiscard]] HeldOutErrors leaveOut(const std::vector<std::vector<Index>>& groups) const;

  /// Every term of Vecchia's likelihood, with as many neighbours as a prediction has.
  [[nodiscard]] ValueAndGradient logLikelihood() const;

 private:
  [[nodiscard]] double noiseVariance() const;

  /// What the neighbours are chosen from.
  [[nodiscard]] const Sites& units() const { return cells_ ? *cells_ : sites_; }

  Form form_;
  Vector hyperparameters_;
  Sites sites_;
  Index neighbours_;
  Metric metric_;
  std::optional<Sites> cells_;
  NeighbourTree tree_;
};

}  // namespace krige
