#pragma once

#include <vector>

#include "search/polytope.hpp"

namespace krige {

struct QuasiNewtonOptions {
  /// The largest change of any coordinate in the first step, and in any step.
  double firstStep;
  double longestStep;
  /// Stop after two steps in a row that each gain less than this.
  double valueTolerance;
  /// Stop when no coordinate that may move has a larger slope.
  double gradientTolerance;
  int evaluations;
};

/// Maximises a function over a polytope, by limited-memory BFGS within the face that the gradient
/// presses against, and a backtracking search along the projected path (Bertsekas 1982; Nocedal
/// 1980).
///
/// The caller evaluates `trial()` and answers with `tell` until `done()`. That lets many searches
/// advance in step, one in each lane of a panel. A value that is not finite counts as a bad step.
class QuasiNewton {
 public:
  /// `start` must lie in `region`.
  QuasiNewton(Vector start, Polytope region, const QuasiNewtonOptions& options);

  [[nodiscard]] bool done() const { return done_; }
  [[nodiscard]] const Vector& trial() const { return trial_; }
  void tell(double value, const Vector& gradient);

  [[nodiscard]] const Vector& best() const { return point_; }
  [[nodiscard]] double bestValue() const { return value_; }

 private:
  /// A step, and the fall of the gradient over it.
  struct Secant {
    Vector step;
    Vector fall;
  };

  void accept(double value, const Vector& gradient);
  void backtrack(double value);
  void chooseDirection(double leastLength);
  [[nodiscard]] Vector applyInverseCurvature(const Face& face) const;
  void propose();

  Polytope region_;
  QuasiNewtonOptions options_;
  Vector point_;
  Vector gradient_;
  Vector direction_;
  Vector trial_;
  std::vector<Secant> secants_;
  double value_ = -kInfinity;
  /// The length of a step that has no curvature to go by.
  double blindLength_;
  int evaluations_ = 0;
  int backtracks_ = 0;
  int smallGains_ = 0;
  bool done_ = false;
};

}  // namespace krige
