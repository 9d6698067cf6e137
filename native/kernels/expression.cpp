#include "kernels/expression.hpp"

#include "kernels/composite.hpp"
#include "kernels/stationary.hpp"
#include "math/error.hpp"

namespace krige {
namespace {

bool isComposite(KernelType type) { return type == KernelType::Sum || type == KernelType::Product; }

}  // namespace

Index countParameters(const KernelExpression& expression, Index inputs) {
  if (!isComposite(expression.type)) {
    require(!expression.columns.empty(), "A kernel must read at least one column.");
    require(expression.categorical.size() == expression.columns.size(),
            "A kernel must say of each column whether it is categorical.");
    for (const Index column : expression.columns) {
      require(column >= 0 && column < inputs, "A kernel reads a column that the data lacks.");
    }
    return sizeOf(expression.columns) + 1;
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
  if (!isComposite(expression.type)) {
    const Index width = sizeOf(expression.columns);
    return makeStationary(expression.type, {.columns = expression.columns,
                                            .categorical = expression.categorical,
                                            .lengthscales = parameters.head(width),
                                            .variance = parameters[width]});
  }
  const auto combine = expression.type == KernelType::Sum ? makeSum : makeProduct;
  std::unique_ptr<Kernel> kernel;
  for (const KernelExpression& operand : expression.operands) {
    const Index used = kernel ? kernel->parameterCount() : 0;
    auto next = makeKernel(operand, parameters.tail(parameters.size() - used));
    kernel = kernel ? combine(std::move(kernel), std::move(next)) : std::move(next);
  }
  return kernel;
}

}  // namespace krige
