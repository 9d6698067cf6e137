#include "design/linear_model.hpp"

#include <algorithm>
#include <cmath>

#include "math/parallel.hpp"

namespace krige::design {
namespace {

/// Points meet an equality to about 1e-12, and a column that keeps less than this share of its
/// length would need an absurd number of runs.
constexpr double kLeastResidual = 1e-6;

void codeFactors(const std::vector<Factor>& factors, const Domain& domain, const Vector& point,
                 Vector& values) {
  std::vector<bool> active;
  for (Index k = 0; k < sizeOf(factors); ++k) {
    const Factor& factor = factors[k];
    const Axis& axis = domain.axes[factor.axis];
    const double x = point[factor.axis];
    if (!axis.conditions.empty() && active.empty()) {
      active = domain.activeAxes(point);
    }
    if (!axis.conditions.empty() && !active[factor.axis]) {
      values[k] = 0.0;
    } else if (factor.contrast.size() > 0) {
      values[k] = factor.contrast[axis.nearestLevel(x)];
    } else {
      const double ratio = factor.logRatio;
      const double share = ratio > 0.0 ? std::log1p(x * std::expm1(ratio)) / ratio : x;
      values[k] = factor.offset + factor.slope * share;
    }
  }
}

double slopeOf(const Factor& factor, double x) {
  if (factor.contrast.size() > 0) {
    return 0.0;
  }
  const double growth = std::expm1(factor.logRatio);
  return growth > 0.0 ? factor.slope * growth / (factor.logRatio * (1.0 + x * growth))
                      : factor.slope;
}

}  // namespace

Matrix LinearModel::expand(const Domain& domain, const PointsView& points) const {
  Matrix expanded(size(), points.rows());
  Vector point(points.cols());
  Vector values(sizeOf(factors));
  for (Index i = 0; i < points.rows(); ++i) {
    point = points.row(i);
    codeFactors(factors, domain, point, values);
    for (Index c = 0; c < size(); ++c) {
      double value = 1.0;
      for (const Index k : columns[c]) {
        value *= values[k];
      }
      expanded(c, i) = value;
    }
  }
  return expanded;
}

Vector LinearModel::gradient(const Domain& domain, const Vector& point,
                             const Vector& weights) const {
  Vector values(sizeOf(factors));
  codeFactors(factors, domain, point, values);
  Vector byFactor = Vector::Zero(values.size());
  for (Index c = 0; c < size(); ++c) {
    const std::vector<Index>& column = columns[c];
    for (Index k = 0; k < sizeOf(column); ++k) {
      double others = weights[c];
      for (Index other = 0; other < sizeOf(column); ++other) {
        others *= other == k ? 1.0 : values[column[other]];
      }
      byFactor[column[k]] += others;
    }
  }
  const std::vector<bool> active = domain.activeAxes(point);
  Vector result = Vector::Zero(point.size());
  for (Index k = 0; k < values.size(); ++k) {
    const Index axis = factors[k].axis;
    result[axis] += active[axis] ? byFactor[k] * slopeOf(factors[k], point[axis]) : 0.0;
  }
  return result;
}

std::vector<Index> independentColumns(Matrix vectors) {
  std::vector<Index> kept;
  for (Index c = 0; c < vectors.cols(); ++c) {
    throwIfCancelled();
    Vector rest = vectors.col(c);
    // A column that is 0 but for rounding has no length to compare with.
    const double length = std::max(rest.norm(), 1e-4);
    const auto basis = vectors.leftCols(sizeOf(kept));
    // Gram–Schmidt needs a second pass to be orthogonal to working precision.
    for (int pass = 0; pass < 2; ++pass) {
      const Vector along = basis.transpose() * rest;
      rest.noalias() -= basis * along;
    }
    if (rest.norm() > kLeastResidual * length) {
      vectors.col(sizeOf(kept)) = rest.normalized();
      kept.push_back(c);
    }
  }
  return kept;
}

}  // namespace krige::design
