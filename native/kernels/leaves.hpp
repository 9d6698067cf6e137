// The kernels that have no operands. Each takes its hyperparameters from the front of `parameters`,
// and its sums run over the columns c that `leaf` reads.
#pragma once

#include <memory>

#include "kernels/expression.hpp"

namespace krige {

/// variance · profile(Σ ((a_c − b_c) / lengthscale_c)²). In a categorical column, a_c − b_c is 1
/// for any two different labels. That is a distance between one-hot codes, so every profile stays
/// positive definite. Hyperparameters: the lengthscales, the variance, and any of the profile's
/// own.
std::unique_ptr<Kernel> makeRbf(const KernelExpression& leaf, const Parameters& parameters);
std::unique_ptr<Kernel> makeMatern12(const KernelExpression& leaf, const Parameters& parameters);
std::unique_ptr<Kernel> makeMatern32(const KernelExpression& leaf, const Parameters& parameters);
std::unique_ptr<Kernel> makeMatern52(const KernelExpression& leaf, const Parameters& parameters);
std::unique_ptr<Kernel> makeRationalQuadratic(const KernelExpression& leaf,
                                              const Parameters& parameters);

/// variance · exp(−2 Σ sin²(π (a_c − b_c) / period_c) / lengthscale_c²) (MacKay 1998).
/// Hyperparameters: the lengthscales, the periods, the variance.
std::unique_ptr<Kernel> makePeriodic(const KernelExpression& leaf, const Parameters& parameters);

/// (Σ variance_c a_c b_c + offset)^degree. Hyperparameters: the variances, and the offset unless
/// the kernel is linear.
std::unique_ptr<Kernel> makeLinear(const KernelExpression& leaf, const Parameters& parameters);
std::unique_ptr<Kernel> makePolynomial(const KernelExpression& leaf, const Parameters& parameters);

std::unique_ptr<Kernel> makeConstant(const KernelExpression& leaf, const Parameters& parameters);

/// variance · a·b / (|a|² + |b|² − a·b), and `variance` between two points of zeros (Ralaivola et
/// al. 2005).
std::unique_ptr<Kernel> makeTanimoto(const KernelExpression& leaf, const Parameters& parameters);

/// A function of the host's, reached through `callHostKernel`, with finite differences for slopes.
std::unique_ptr<Kernel> makeHostKernel(const KernelExpression& leaf, const Parameters& parameters);

}  // namespace krige
