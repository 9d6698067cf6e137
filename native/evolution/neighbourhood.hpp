#pragma once

#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "evolution/front.hpp"
#include "evolution/neighbour_model.hpp"

namespace krige {

/// What all the proposals of one request share.
struct SearchState {
  const Domain& domain;
  const Archive& archive;
  const Front& front;
};

/// A row of the archive, its neighbours, and models of them.
class Neighbourhood {
 public:
  Neighbourhood(const SearchState& state, Index centre, Random& random);

  /// The best new point that some generations on the models find, if it promises a gain.
  [[nodiscard]] std::optional<Vector> evolve(Random& random) const;

 private:
  /// The lower the better: first how far the bounds are broken, and then `Front::shortfall`.
  using Fitness = std::pair<double, double>;

  struct Candidate {
    Fitness fitness;
    Vector point;
  };

  [[nodiscard]] Box trustRegion(Random& random) const;
  [[nodiscard]] Vector variedCentre(Random& random) const;
  [[nodiscard]] std::vector<Candidate> judged(std::vector<Vector> points) const;

  SearchState state_;
  Vector centre_;
  /// The unit of length of each axis.
  Vector scales_;
  /// The centre, and those of its neighbours that have not failed.
  Points neighbours_;
  /// By how many standard deviations each loss is taken to exceed its prediction.
  Vector deviations_;
  std::unique_ptr<const NeighbourModel> losses_;
  std::unique_ptr<const NeighbourModel> failures_;
  /// The greatest chance of failure that a candidate may have.
  double mostRisk_ = 0.0;
};

}  // namespace krige
