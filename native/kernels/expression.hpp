#pragma once

#include <memory>
#include <string_view>
#include <vector>

#include "kernels/invariant.hpp"
#include "kernels/kernel.hpp"
#include "kernels/tiered.hpp"
#include "math/settings.hpp"

namespace krige {

struct KernelExpression;
using Parameters = Eigen::Ref<const Vector>;

/// One row of the table of kernels, in expression.cpp.
struct KernelType {
  std::string_view name;
  /// Reads the rest of an expression of this type. `budget` counts its parts down.
  void (*read)(const Settings& settings, KernelExpression& expression, Index& budget);
  /// How many hyperparameters it has. Throws unless it suits data of this many inputs.
  Index (*count)(const KernelExpression& expression, Index inputs);
  std::unique_ptr<Kernel> (*make)(const KernelExpression& expression, const Parameters& parameters);
};

/// Throws if there is none of that name.
const KernelType& kernelType(std::string_view name);

/// The shape of a kernel, without its hyperparameters.
struct KernelExpression {
  const KernelType* type = nullptr;
  /// The inputs that a leaf reads.
  std::vector<Index> columns;
  /// For each of `columns`, whether its values are labels, which are only equal or different.
  std::vector<bool> categorical;
  /// The operands of a sum or a product, the one that an invariant kernel averages, or the two of a
  /// tiered one.
  std::vector<KernelExpression> operands;
  /// For each of `columns`, its group. A group shares one lengthscale. If empty, each has its own.
  std::vector<Index> groups = {};
  /// A polynomial's.
  int degree = 1;
  /// Which of the host's functions a host kernel is, and how many hyperparameters it has.
  Index hostFunction = 0;
  Index hostParameters = 0;
  std::shared_ptr<const Symmetry> symmetry = nullptr;
  std::shared_ptr<const Tiers> tiers = nullptr;

  [[nodiscard]] Index groupOf(Index column) const {
    return groups.empty() ? column : groups[column];
  }
  [[nodiscard]] Index groupCount() const;

  /// From a value for each group to one for each column.
  [[nodiscard]] Vector byColumn(const Parameters& byGroup) const;
};

KernelExpression readKernel(const Settings& settings);

/// Hyperparameters are listed leaf by leaf from the left, each in the order that its maker gives.
/// Throws unless the expression is well formed and reads only `inputs` columns.
Index countParameters(const KernelExpression& expression, Index inputs);

/// The kernel that takes its hyperparameters from the front of `parameters`.
std::unique_ptr<Kernel> makeKernel(const KernelExpression& expression,
                                   const Parameters& parameters);

}  // namespace krige
