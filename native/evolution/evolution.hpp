#pragma once

#include <memory>

#include "math/random.hpp"
#include "search/score.hpp"

namespace krige {

/// The search of a long study. It is a function of a seed and of the results in their order,
/// whoever chose them, and its work for each result does not grow with their number.
///
/// A result's losses are its objectives, to be minimised, and then how far it exceeds each bound.
/// An infinite first one is a failure.
class Evolution {
 public:
  virtual ~Evolution() = default;

  /// A copy that has absorbed these results too.
  [[nodiscard]] virtual std::shared_ptr<const Evolution> after(const Points& points,
                                                               const Points& losses) const = 0;

  /// `count` points, or fewer where feasible new ones are hard to find.
  /// @param violation  As in `Domain`.
  [[nodiscard]] virtual Points propose(Index count, Seed seed,
                                       const HostFunction& violation) const = 0;

  [[nodiscard]] virtual Index inputs() const = 0;
  [[nodiscard]] virtual Index outputs() const = 0;
  [[nodiscard]] virtual Index bytes() const = 0;

  /// A rough count of the flops that a result or a proposal takes.
  [[nodiscard]] virtual double workPerResult() const = 0;
};

}  // namespace krige
