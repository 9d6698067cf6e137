#include "kernels/expression.hpp"

#include <algorithm>

#include "kernels/composite.hpp"
#include "kernels/leaves.hpp"
#include "math/error.hpp"

namespace krige {
namespace {

Index countInLeaf(const KernelExpression& leaf, Index inputs) {
  require(!leaf.columns.empty(), "A kernel must read at least one column.");
  require(leaf.categorical.size() == leaf.columns.size(),
          "A kernel must say of each column whether it is categorical.");
  require(leaf.groups.empty() || leaf.groups.size() == leaf.columns.size(),
          "A kernel with groups must give one for each column.");
  for (const Index column : leaf.columns) {
    require(column >= 0 && column < inputs, "A kernel reads a column that the data lacks.");
  }
  switch (leaf.type) {
    case KernelType::RationalQuadratic:
      return leaf.groupCount() + 2;
    case KernelType::Periodic:
      return 2 * leaf.groupCount() + 1;
    case KernelType::Linear:
      return leaf.groupCount();
    case KernelType::Constant:
    case KernelType::Tanimoto:
      return 1;
    case KernelType::Host:
      return leaf.hostParameters;
    default:
      return leaf.groupCount() + 1;
  }
}

std::unique_ptr<Kernel> makeComposite(const KernelExpression& expression,
                                      const Eigen::Ref<const Vector>& parameters) {
  const auto combine = expression.type == KernelType::Sum ? makeSum : makeProduct;
  std::unique_ptr<Kernel> kernel;
  for (const KernelExpression& operand : expression.operands) {
    const Index used = kernel ? kernel->parameterCount() : 0;
    auto next = makeKernel(operand, parameters.tail(parameters.size() - used));
    kernel = kernel ? combine(std::move(kernel), std::move(next)) : std::move(next);
  }
  return kernel;
}

}  // namespace

Index KernelExpression::groupCount() const {
  return groups.empty() ? sizeOf(columns) : std::ranges::max(groups) + 1;
}

Vector KernelExpression::byColumn(const Eigen::Ref<const Vector>& byGroup) const {
  return Vector::NullaryExpr(sizeOf(columns), [&](Index c) { return byGroup[groupOf(c)]; });
}

Index countParameters(const KernelExpression& expression, Index inputs) {
  if (expression.type == KernelType::Invariant) {
    require(expression.symmetry != nullptr && expression.operands.size() == 1,
            "An invariant kernel needs a symmetry and one kernel.");
    require(3 * expression.symmetry->atoms == inputs, "Each atom needs three columns.");
    return countParameters(expression.operands[0], sizeOf(expression.symmetry->pairs));
  }
  if (expression.type != KernelType::Sum && expression.type != KernelType::Product) {
    return countInLeaf(expression, inputs);
  }
  require(!expression.operands.empty(), "A sum or product must have at least one kernel.");
  Index count = 0;
  for (const KernelExpression& operand : expression.operands) {
    count += countParameters(operand, inputs);
  }
  return count;
}

std::unique_ptr<Kernel> makeKernel(const KernelExpression& expression,
                                   const Eigen::Ref<const Vector>& parameters) {
  switch (expression.type) {
    case KernelType::Sum:
    case KernelType::Product:
      return makeComposite(expression, parameters);
    case KernelType::Invariant:
      return makeInvariant(expression.symmetry, makeKernel(expression.operands[0], parameters));
    case KernelType::Periodic:
      return makePeriodic(expression, parameters);
    case KernelType::Linear:
    case KernelType::Polynomial:
      return makePolynomial(expression, parameters);
    case KernelType::Constant:
      return makeConstant(parameters[0]);
    case KernelType::Tanimoto:
      return makeTanimoto(expression, parameters[0]);
    case KernelType::Host:
      return makeHostKernel(expression, parameters);
    default:
      return makeStationary(expression, parameters);
  }
}

}  // namespace krige
