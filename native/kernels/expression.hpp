#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "kernels/invariant.hpp"
#include "kernels/kernel.hpp"

namespace krige {

enum class KernelType : std::uint8_t {
  Rbf,
  Matern12,
  Matern32,
  Matern52,
  RationalQuadratic,
  Periodic,
  Linear,
  Polynomial,
  Constant,
  Tanimoto,
  Host,
  Sum,
  Product,
  Invariant,
};

/// The shape of a kernel, without its hyperparameters.
struct KernelExpression {
  KernelType type = KernelType::Matern52;
  /// The inputs that a leaf reads.
  std::vector<Index> columns;
  /// For each of `columns`, whether its values are labels, which are only equal or different.
  std::vector<bool> categorical;
  /// The operands of a sum or a product, or the one that an invariant kernel averages.
  std::vector<KernelExpression> operands;
  /// For each of `columns`, its group. A group shares one lengthscale. If empty, each has its own.
  std::vector<Index> groups = {};
  /// A polynomial's.
  int degree = 1;
  /// Which of the host's functions a host kernel is, and how many hyperparameters it has.
  Index hostFunction = 0;
  Index hostParameters = 0;
  std::shared_ptr<const Symmetry> symmetry = nullptr;

  [[nodiscard]] Index groupOf(Index column) const {
    return groups.empty() ? column : groups[column];
  }
  [[nodiscard]] Index groupCount() const;

  /// From a value for each group to one for each column.
  [[nodiscard]] Vector byColumn(const Eigen::Ref<const Vector>& byGroup) const;
};

/// Hyperparameters are listed leaf by leaf from the left, each in the order that its maker gives.
/// Throws unless the expression is well formed and reads only `inputs` columns.
Index countParameters(const KernelExpression& expression, Index inputs);

/// The kernel that takes its hyperparameters from the front of `parameters`.
std::unique_ptr<Kernel> makeKernel(const KernelExpression& expression,
                                   const Eigen::Ref<const Vector>& parameters);

}  // namespace krige
