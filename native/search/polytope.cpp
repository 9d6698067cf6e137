// Projection is the dual active-set method of Goldfarb and Idnani (1983), for an identity Hessian.
// It needs no feasible start, is exact however thin the polytope is, and proves when it is empty.
// Bounds that hold remove their coordinate, so a step costs little when half-spaces are few.
#include "search/polytope.hpp"

#include <algorithm>
#include <cmath>

namespace krige {
namespace {

constexpr double kTolerance = 1e-12;

/// A normal whose part outside the span of the held ones is shorter than this adds nothing new.
constexpr double kLeastIndependence = 1e-9;

/// One bound or half-space.
struct Wall {
  /// A coordinate if `side` is ±1, for its upper or lower bound. A row of the cuts if it is 0.
  Index index = 0;
  double side = 0.0;
  double multiplier = 0.0;
};

class Projection {
 public:
  Projection(const Polytope& polytope, const Vector& start)
      : box_(&polytope.box), cuts_(polytope.cuts), point_(polytope.box.clamp(start)) {
    // The clamped point is the projection onto the box alone, which is a valid state to start from.
    face_.movable = Vector::Ones(start.size());
    for (Index i = 0; i < start.size(); ++i) {
      const double excess = start[i] - point_[i];
      if (box_->lower[i] == box_->upper[i]) {
        face_.movable[i] = 0.0;
      } else if (excess != 0.0) {
        face_.movable[i] = 0.0;
        held_.push_back(
            {.index = i, .side = excess > 0.0 ? 1.0 : -1.0, .multiplier = std::abs(excess)});
      }
    }
  }

  bool solve() {
    const Index mostSteps = 20 * (point_.size() + cuts_->limits.size());
    for (Index step = 0; step < mostSteps; ++step) {
      const Wall wall = mostViolated();
      if (violation(wall) <= kTolerance) {
        point_ = box_->clamp(point_);
        return point_.allFinite();
      }
      if (!satisfy(wall)) {
        return false;
      }
    }
    return false;
  }

  [[nodiscard]] const Vector& point() const { return point_; }
  [[nodiscard]] const Face& face() const { return face_; }

 private:
  [[nodiscard]] double violation(const Wall& wall) const {
    if (wall.side == 0.0) {
      return cuts_->normals.row(wall.index).dot(point_) - cuts_->limits[wall.index];
    }
    return wall.side * (point_[wall.index] - boundOf(wall));
  }

  [[nodiscard]] double boundOf(const Wall& wall) const {
    return (wall.side > 0.0 ? box_->upper : box_->lower)[wall.index];
  }

  [[nodiscard]] Vector normalOf(const Wall& wall) const {
    if (wall.side == 0.0) {
      return cuts_->normals.row(wall.index);
    }
    return wall.side * Vector::Unit(point_.size(), wall.index);
  }

  [[nodiscard]] Wall mostViolated() const {
    Wall worst;
    double most = -kInfinity;
    const auto consider = [&](const Wall& wall) {
      if (const double amount = violation(wall); amount > most) {
        worst = wall;
        most = amount;
      }
    };
    for (Index row = 0; row < cuts_->limits.size(); ++row) {
      consider({.index = row});
    }
    for (Index i = 0; i < point_.size(); ++i) {
      consider({.index = i, .side = point_[i] > box_->upper[i] ? 1.0 : -1.0});
    }
    return worst;
  }

  /// Moves within the face until `wall` is met, letting go of walls whose multipliers reach zero.
  bool satisfy(Wall wall) {
    const Vector normal = normalOf(wall);
    while (true) {
      const Vector direction = face_.along(normal);
      const Vector shares = sharesOf(normal);
      const bool independent = direction.norm() > kLeastIndependence;
      double length = independent ? violation(wall) / direction.squaredNorm() : kInfinity;
      Index released = -1;
      for (Index k = 0; k < shares.size(); ++k) {
        if (shares[k] > kTolerance && held_[k].multiplier / shares[k] < length) {
          length = held_[k].multiplier / shares[k];
          released = k;
        }
      }
      if (!std::isfinite(length)) {
        return false;
      }
      point_ -= (independent ? length : 0.0) * direction;
      for (Index k = 0; k < shares.size(); ++k) {
        held_[k].multiplier -= length * shares[k];
      }
      wall.multiplier += length;
      if (released < 0) {
        hold(wall);
        return true;
      }
      release(released);
    }
  }

  /// The weights with which the held walls' normals add up to the part of `normal` that they span.
  [[nodiscard]] Vector sharesOf(const Vector& normal) const {
    Vector shares(sizeOf(held_));
    Vector rest = normal;
    Index basis = sizeOf(face_.normals);
    for (Index k = shares.size() - 1; k >= 0; --k) {
      if (held_[k].side == 0.0) {
        const auto own = cuts_->normals.row(held_[k].index).transpose();
        const Vector& unit = face_.normals[--basis];
        shares[k] = unit.dot(rest) / unit.dot(own);
        rest -= shares[k] * own;
      }
    }
    for (Index k = 0; k < shares.size(); ++k) {
      if (held_[k].side != 0.0) {
        shares[k] = held_[k].side * rest[held_[k].index];
      }
    }
    return shares;
  }

  void hold(const Wall& wall) {
    held_.push_back(wall);
    if (wall.side != 0.0) {
      face_.movable[wall.index] = 0.0;
      point_[wall.index] = boundOf(wall);
    }
    orthonormalize();
  }

  void release(Index k) {
    if (held_[k].side != 0.0) {
      face_.movable[held_[k].index] = 1.0;
    }
    held_.erase(held_.begin() + k);
    orthonormalize();
  }

  void orthonormalize() {
    face_.normals.clear();
    for (const Wall& wall : held_) {
      if (wall.side == 0.0) {
        // Twice, because one pass of Gram–Schmidt loses orthogonality between nearly parallel
        // walls.
        face_.normals.push_back(face_.along(face_.along(normalOf(wall))).normalized());
      }
    }
  }

  const Box* box_;
  const HalfSpaces* cuts_;
  Vector point_;
  std::vector<Wall> held_;
  Face face_;
};

}  // namespace

void Face::confine(VectorSpan direction) const {
  direction.array() *= movable.array();
  for (const Vector& normal : normals) {
    direction -= normal.dot(direction) * normal;
  }
}

std::optional<Vector> Polytope::project(const Vector& point) const {
  if ((box.lower.array() > box.upper.array()).any()) {
    return std::nullopt;
  }
  if (isBox()) {
    return box.clamp(point);
  }
  Projection projection(*this, point);
  return projection.solve() ? std::optional(projection.point()) : std::nullopt;
}

Face Polytope::faceAhead(const Vector& point, const Vector& direction) const {
  const double length = direction.lpNorm<Eigen::Infinity>();
  if (!isBox() && length > 0.0) {
    Projection projection(*this, point + 1e-6 / length * direction);
    return projection.solve() ? projection.face()
                              : Face{.movable = Vector::Zero(point.size()), .normals = {}};
  }
  Face face{.movable = Vector(point.size()), .normals = {}};
  for (Index i = 0; i < point.size(); ++i) {
    const bool held = (point[i] <= box.lower[i] && direction[i] <= 0.0) ||
                      (point[i] >= box.upper[i] && direction[i] >= 0.0);
    face.movable[i] = held ? 0.0 : 1.0;
  }
  return face;
}

}  // namespace krige
