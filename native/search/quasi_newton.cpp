#include "search/quasi_newton.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace krige {
namespace {

constexpr Index kMemory = 16;
constexpr int kMostBacktracks = 8;

/// Wolfe's two constants: the share of the predicted gain that a step must reach, and the share of
/// the slope that may remain before the step counts as too short.
constexpr double kSufficientGain = 1e-4;
constexpr double kRemainingSlope = 0.9;

double lengthOf(const Vector& step) { return step.lpNorm<Eigen::Infinity>(); }

}  // namespace

QuasiNewton::QuasiNewton(Vector start, Polytope region, const QuasiNewtonOptions& options)
    : region_(std::move(region)),
      options_(options),
      point_(std::move(start)),
      trial_(point_),
      blindLength_(options.firstStep) {}

void QuasiNewton::tell(double value, const Vector& gradient) {
  const bool usable = std::isfinite(value) && gradient.allFinite();
  if (evaluations_++ == 0) {
    value_ = std::isfinite(value) ? value : -kInfinity;
    gradient_ = gradient;
    done_ = !usable;
    if (usable) {
      chooseDirection(0.0);
    }
  } else if (usable && value >= value_ + kSufficientGain * gradient_.dot(trial_ - point_)) {
    accept(value, gradient);
  } else {
    backtrack(usable ? value : -kInfinity);
  }
  done_ = done_ || evaluations_ >= options_.evaluations;
}

void QuasiNewton::accept(double value, const Vector& gradient) {
  Secant secant{.step = trial_ - point_, .fall = gradient_ - gradient};
  const bool tooShort =
      backtracks_ == 0 && gradient.dot(secant.step) > kRemainingSlope * gradient_.dot(secant.step);
  blindLength_ = lengthOf(secant.step);
  smallGains_ = value - value_ < options_.valueTolerance && !tooShort ? smallGains_ + 1 : 0;
  if (secant.step.dot(secant.fall) > 0.0) {
    if (sizeOf(secants_) == kMemory) {
      secants_.erase(secants_.begin());
    }
    secants_.push_back(std::move(secant));
  }
  point_ = trial_;
  value_ = value;
  gradient_ = gradient;
  done_ = smallGains_ == 2;
  if (!done_) {
    chooseDirection(tooShort ? 3.0 * blindLength_ : 0.0);
  }
}

void QuasiNewton::backtrack(double value) {
  const double predicted = gradient_.dot(trial_ - point_);
  if (++backtracks_ > kMostBacktracks || predicted < 0.01 * options_.valueTolerance) {
    // The curvature may be what misleads. Without any, there is nothing left to try.
    done_ = secants_.empty();
    secants_.clear();
    if (!done_) {
      chooseDirection(0.0);
    }
    return;
  }
  // The peak of the parabola through the two values and the slope.
  const double peak = 0.5 * predicted / (predicted - (value - value_));
  direction_ *= std::clamp(peak, 0.1, 0.5);
  propose();
}

void QuasiNewton::chooseDirection(double leastLength) {
  backtracks_ = 0;
  const Face face = region_.faceAhead(point_, gradient_);
  if (lengthOf(face.along(gradient_)) <= options_.gradientTolerance) {
    done_ = true;
    return;
  }
  direction_ = applyInverseCurvature(face);
  const double length = lengthOf(direction_);
  direction_ *= std::min(std::max(length, leastLength), options_.longestStep) / length;
  propose();
}

/// The two-loop recursion, with every secant restricted to the face.
Vector QuasiNewton::applyInverseCurvature(const Face& face) const {
  Vector direction = face.along(gradient_);
  double scale = blindLength_ / lengthOf(direction);
  const Index size = direction.size();
  Matrix steps(size, sizeOf(secants_));
  Matrix falls(size, sizeOf(secants_));
  std::array<double, kMemory> shares{};
  std::array<double, kMemory> curvatures{};
  Index usable = 0;
  for (Index k = sizeOf(secants_) - 1; k >= 0; --k) {
    const Secant& secant = secants_[k];
    auto step = steps.col(usable);
    auto fall = falls.col(usable);
    step = secant.step;
    fall = secant.fall;
    face.confine(step);
    face.confine(fall);
    const double curvature = step.dot(fall);
    if (curvature > 1e-10 * std::sqrt(step.squaredNorm() * fall.squaredNorm())) {
      shares[usable] = step.dot(direction) / curvature;
      direction -= shares[usable] * fall;
      scale = usable == 0 ? curvature / fall.squaredNorm() : scale;
      curvatures[usable++] = curvature;
    }
  }
  direction *= scale;
  for (Index k = usable - 1; k >= 0; --k) {
    direction += (shares[k] - falls.col(k).dot(direction) / curvatures[k]) * steps.col(k);
  }
  return direction;
}

/// Projection can bend a long step downhill. Shortening it costs no evaluation.
void QuasiNewton::propose() {
  for (int halvings = 0; halvings < 50 && direction_.allFinite(); ++halvings) {
    trial_ = region_.project(point_ + direction_).value_or(point_);
    if (gradient_.dot(trial_ - point_) > 0.0) {
      return;
    }
    direction_ *= 0.5;
  }
  done_ = true;
}

}  // namespace krige
