#include "evolution/axis_search.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

namespace krige {
namespace {

/// Enough for an axis with some dozens of basins.
constexpr Index kSamplesOfAxis = 70;

/// Changes add up if their sum is right to this share. A slanted bowl passes by chance about as
/// often.
constexpr double kAdditiveWithin = 0.01;

/// A point comes back through the user's units, and so with rounding.
constexpr double kSamePlace = 1e-11;

/// Within the interval where a parabola through its ends needs the least curvature to reach a
/// target below the best. The target is drawn, as a near one refines and a far one explores.
double nextPlace(const std::map<double, double>& line, Random& random) {
  std::vector<double> changes;
  changes.reserve(line.size());
  for (const auto& [place, change] : line) {
    changes.push_back(change);
  }
  std::ranges::sort(changes);
  const double margin = (changes[changes.size() / 2] - changes.front()) *
                        std::pow(10.0, -1.0 - 3.0 * random.uniform());
  const auto depth = [&](double change) { return std::sqrt(change - changes.front() + margin); };
  std::pair<double, double> best{kInfinity, random.uniform()};
  const auto consider = [&](double from, double to, double depths) {
    if (to - from > 1e3 * kSamePlace && depths / (to - from) < best.first) {
      best = {depths / (to - from), std::lerp(from, to, 0.35 + 0.3 * random.uniform())};
    }
  };
  consider(0.0, line.begin()->first, 2.0 * depth(line.begin()->second));
  consider(line.rbegin()->first, 1.0, 2.0 * depth(line.rbegin()->second));
  for (auto left = line.begin(), right = std::next(left); right != line.end(); ++left, ++right) {
    consider(left->first, right->first, depth(left->second) + depth(right->second));
  }
  return best.second;
}

}  // namespace

AxisSearch::AxisSearch(Vector anchor, double loss) : anchor_(std::move(anchor)), loss_(loss) {
  lines_.reserve(anchor_.size());
  for (const double place : anchor_) {
    lines_.push_back({{place, 0.0}});
  }
}

bool AxisSearch::lacksSamples(const Line& line) const {
  return sizeOf(line) <= (stage_ == Stage::Testing ? 1 : kSamplesOfAxis);
}

std::optional<std::pair<Vector, double>> AxisSearch::joined() const {
  std::pair<Vector, double> joint{anchor_, 0.0};
  for (Index c = 0; c < anchor_.size(); ++c) {
    const Line& line = lines_[c];
    if (lacksSamples(line)) {
      return std::nullopt;
    }
    const auto chosen =
        stage_ == Stage::Testing
            ? std::ranges::find_if(line, [&](const auto& own) { return own.first != anchor_[c]; })
            : std::ranges::min_element(line, {}, &Line::value_type::second);
    joint.first[c] = chosen->first;
    joint.second += chosen->second;
  }
  return joint;
}

bool AxisSearch::absorb(const Vector& point, double loss) {
  const auto moved = ((point - anchor_).array().abs() > kSamePlace).eval();
  if (moved.count() == 1) {
    const Index c = std::ranges::find(moved, true) - moved.begin();
    if (!std::isfinite(loss - loss_)) {
      stage_ = Stage::Over;
    } else if (lacksSamples(lines_[c])) {
      lines_[c].emplace(point[c], loss - loss_);
    }
    // With one axis moved or none, the best together has been tried already.
    const auto joint = joined();
    if (joint && stage_ == Stage::Searching &&
        (joint->first.array() != anchor_.array()).count() < 2) {
      stage_ = Stage::Over;
    }
    return true;
  }
  const auto joint = joined();
  if (!joint || (point - joint->first).cwiseAbs().maxCoeff() > kSamePlace) {
    return false;
  }
  const bool addsUp =
      std::abs(loss - loss_ - joint->second) < kAdditiveWithin * std::abs(joint->second);
  stage_ = stage_ == Stage::Testing && addsUp ? Stage::Searching : Stage::Over;
  return true;
}

std::vector<Vector> AxisSearch::propose(Index count, Random& random) const {
  std::vector<Vector> points;
  if (const auto joint = joined(); joint && count > 0) {
    points.push_back(joint->first);
  }
  const Index first = random.below(anchor_.size());
  for (Index k = 0; k < anchor_.size() && sizeOf(points) < count; ++k) {
    const Index c = (first + k) % anchor_.size();
    if (lacksSamples(lines_[c])) {
      points.push_back(anchor_);
      points.back()[c] = stage_ == Stage::Testing ? random.uniform() : nextPlace(lines_[c], random);
    }
  }
  return points;
}

}  // namespace krige
