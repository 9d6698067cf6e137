#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "kernels/kernel.hpp"

namespace krige {

enum class KernelType : std::uint8_t { Rbf, Matern12, Matern32, Matern52, Sum, Product };

/// The shape of a kernel, without its hyperparameters.
struct KernelExpression {
  KernelType type = KernelType::Matern52;
  /// The inputs that a leaf reads.
  std::vector<Index> columns;
  /// For each of `columns`, whether its values are labels, which are only equal or different.
  std::vector<bool> categorical;
  /// The operands of a sum or a product.
  std::vector<KernelExpression> operands;
};

/// Hyperparameters are listed leaf by leaf, from the left: a lengthscale per column, then the
/// variance. Throws unless the expression is well formed and reads only `inputs` columns.
Index countParameters(const KernelExpression& expression, Index inputs);

/// The kernel that takes its hyperparameters from the front of `parameters`.
std::unique_ptr<Kernel> makeKernel(const KernelExpression& expression,
                                   const Eigen::Ref<const Vector>& parameters);

}  // namespace krige
