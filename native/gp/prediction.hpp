// The posterior of the noise-free function at m query points with d inputs.
#pragma once

#include "gp/gaussian_process.hpp"

namespace krige {

struct Marginals {
  Vector mean;
  Vector variance;
  /// m × d each; empty unless asked for.
  Points meanGradient;
  Points varianceGradient;
};

/// Works a panel at a time, so it needs no memory beyond its result.
Marginals predictMarginals(const GaussianProcess& model, const PointsView& points, bool gradients);

struct JointPosterior {
  Vector mean;
  Points covariance;
  /// d stacked m × m blocks. Entry (i, j) of block c is the derivative of cov(xᵢ, xⱼ) in input c of
  /// its first argument alone. Empty unless asked for.
  Points covarianceGradient;
};

JointPosterior predictJoint(const GaussianProcess& model, const PointsView& points, bool gradients);

struct JointSamples {
  /// One draw a row.
  Points values;
  /// m · d stacked blocks shaped like `values`. Block k · d + c is their derivative in input c of
  /// point k, with the normal draws held fixed. Empty unless asked for.
  Points gradient;
};

/// mean + C z for each row z of `normals`, where C is the Cholesky factor of the covariance.
JointSamples sampleJoint(const GaussianProcess& model, const PointsView& points,
                         const Points& normals, bool gradients);

}  // namespace krige
