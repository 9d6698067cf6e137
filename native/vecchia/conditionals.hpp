#pragma once

#include <vector>

#include "gp/likelihood.hpp"
#include "vecchia/neighbours.hpp"
#include "vecchia/sites.hpp"

namespace krige {

/// Vecchia's (1988) log likelihood, Σ log p(yᵢ | the nearest of the sites before i), or a sample of
/// its terms. With every term, and every earlier site as a neighbour, it is the exact one.
///
/// The order starts as a maximin one, whose terms tell of the large scale, and goes on at random,
/// which serves about as well (Guinness 2018). Katzfuss, Guinness and Lawrence (2022) sample rows.
/// This samples terms, and finds their neighbours among all rows, so that it sees the function on
/// the scale at which predictions will. It refers to its arguments.
class VecchiaLikelihood {
 public:
  VecchiaLikelihood(const Form& form, const Sites& sites, const Metric& metric, Index neighbours,
                    Index terms);

  /// As `Likelihood::evaluate`.
  [[nodiscard]] ValueAndGradient evaluate(const Vector& hyperparameters, double leastJitter) const;

 private:
  void addTerm(const std::vector<Index>& set, const Vector& hyperparameters, double leastJitter,
               Basis& basis, ValueAndGradient& total) const;

  const Form* form_;
  const Sites* sites_;
  /// Each term's neighbours, and then its own site.
  std::vector<std::vector<Index>> sets_;
};

}  // namespace krige
