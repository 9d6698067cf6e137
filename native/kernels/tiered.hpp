#pragma once

#include <memory>

#include "kernels/kernel.hpp"

namespace krige {

/// An input that says how truly a result was measured: a fidelity, or a source.
struct Tiers {
  Index column = 0;
  /// Its value at the truth.
  double truth = 0.0;
  /// That of each other source or, if it is continuous, of the cheapest fidelity.
  Vector others;
  bool isContinuous = false;

  [[nodiscard]] Index parameterCount() const { return 3 * others.size(); }
};

/// A cheap result is the true function f times a scale, plus a bias: ρᵘ f(x) + u δ(x) (Kennedy and
/// O'Hagan 2000). u is 0 at the truth. It is 1 at any other source, and rises in step to 1 at the
/// cheapest fidelity. Each source has its own ρ, and an independent δ with the covariance
/// variance · `bias` + offset. `truth` is that of f, and never sees the tier.
///
/// Hyperparameters: those of `truth`, those of `bias`, and then ρ, the variance and the offset of
/// each of the other tiers in turn, which `parameters` begins with.
std::unique_ptr<Kernel> makeTiered(const Tiers& tiers, std::unique_ptr<Kernel> truth,
                                   std::unique_ptr<Kernel> bias, const Vector& parameters);

}  // namespace krige
