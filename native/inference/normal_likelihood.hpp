// The likelihood of observations, given an emulator's means and variances.
#pragma once

#include <vector>

#include "math/settings.hpp"
#include "math/types.hpp"

namespace krige {

/// For each point, up to a constant that is the same for all.
struct Fits {
  Vector logLikelihood;
  /// The squared Mahalanobis distance of the observations from the prediction.
  Vector misfit;
};

/// Independent groups of observations z. With m and v the means and variances of a group's
/// components, and D its `variances`, z ~ N(B m, B diag(v) Bᵀ + D). B is its `loadings`, or I.
class NormalLikelihood {
 public:
  /// From the list `groups`, of `{ observed, variances, loadings? }`.
  explicit NormalLikelihood(const Settings& settings);

  /// Of all groups, in their order.
  [[nodiscard]] Index components() const { return components_; }

  /// `means` and `variances` have a row for each point and a column for each component.
  [[nodiscard]] Fits at(const PointsView& means, const PointsView& variances) const;

  /// Does the work that reading left, since that is on the host's thread.
  void prepare();

 private:
  struct Group {
    Index first;
    Vector observed;
    Vector variances;
    /// No rows for I.
    Points loadings;
  };

  std::vector<Group> groups_;
  Index components_ = 0;
  /// The part of the misfit that no component can change.
  double constantMisfit_ = 0.0;
};

}  // namespace krige
