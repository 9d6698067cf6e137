#pragma once

#include <optional>
#include <vector>

#include "math/types.hpp"

namespace krige {

/// Bounds on each coordinate. Equal bounds fix it.
struct Box {
  Vector lower;
  Vector upper;

  [[nodiscard]] Vector clamp(const Vector& point) const {
    return point.cwiseMax(lower).cwiseMin(upper);
  }

  void fix(Index column, double value) { lower[column] = upper[column] = value; }
};

/// `normals` · x ≤ `limits`, with normals of unit length. An equality is two opposite rows.
struct HalfSpaces {
  Points normals;
  Vector limits;
};

/// The directions that keep some bounds and half-spaces exactly met.
struct Face {
  /// 1 for a coordinate that may move, and 0 for one that a bound holds.
  Vector movable;
  /// The normals of the half-spaces that hold, made orthonormal over the movable coordinates.
  std::vector<Vector> normals;

  /// Leaves of `direction` the part that lies in the face.
  void confine(VectorSpan direction) const;

  [[nodiscard]] Vector along(Vector direction) const {
    confine(direction);
    return direction;
  }
};

/// A box cut by half-spaces. It refers to them, and they must outlive it.
struct Polytope {
  Box box;
  const HalfSpaces* cuts = nullptr;

  [[nodiscard]] bool isBox() const { return cuts == nullptr || cuts->limits.size() == 0; }

  /// The nearest point of the polytope, to 1e-12, or nothing if the polytope is empty.
  [[nodiscard]] std::optional<Vector> project(const Vector& point) const;

  /// The face that a short step from `point` in `direction` is pressed against.
  [[nodiscard]] Face faceAhead(const Vector& point, const Vector& direction) const;
};

}  // namespace krige
