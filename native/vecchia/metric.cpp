#include "vecchia/metric.hpp"

#include <algorithm>

namespace krige {
namespace {

/// Labels are numbers that differ by more than its inverse.
constexpr double kLabelStretch = 1e9;

struct ColumnUses {
  /// The largest inverse lengthscale, or 0.
  Vector scales;
  std::vector<bool> isRead;
  std::vector<bool> isLabel;
};

void addUses(const KernelExpression& kernel, const Parameters& parameters, ColumnUses& uses) {
  const std::string_view name = kernel.type->name;
  if (name == "invariant" || name == "tiered") {
    uses.isRead.assign(uses.isRead.size(), true);
  }
  if (name == "invariant") {
    return;  // Its operand reads distances between atoms, and not the inputs.
  }
  Index used = 0;
  for (const KernelExpression& operand : kernel.operands) {
    addUses(operand, parameters.tail(parameters.size() - used), uses);
    used += countParameters(operand, uses.scales.size());
  }
  const bool isStationary =
      name == "rbf" || name == "rationalQuadratic" || name.starts_with("matern");
  for (Index c = 0; c < sizeOf(kernel.columns) && name != "constant"; ++c) {
    const Index column = kernel.columns[c];
    uses.isRead[column] = true;
    uses.isLabel[column] = uses.isLabel[column] || kernel.categorical[c];
    if (isStationary) {
      uses.scales[column] = std::max(uses.scales[column], 1.0 / parameters[kernel.groupOf(c)]);
    }
  }
}

}  // namespace

Metric metricOf(const KernelExpression& kernel, const Vector& hyperparameters,
                const Points& points) {
  const Index inputs = points.cols();
  ColumnUses uses{.scales = Vector::Zero(inputs),
                  .isRead = std::vector<bool>(inputs),
                  .isLabel = std::vector<bool>(inputs)};
  addUses(kernel, hyperparameters, uses);
  Metric metric{.scales = uses.scales, .caps = Vector::Constant(inputs, kInfinity)};
  for (Index c = 0; c < inputs; ++c) {
    if (uses.isRead[c] && uses.scales[c] == 0.0) {
      const double width = points.col(c).maxCoeff() - points.col(c).minCoeff();
      metric.scales[c] = uses.isLabel[c] || width == 0.0 ? 1.0 : 1.0 / width;
    }
    // An infinite scale would turn a coordinate of 0 into NaN.
    metric.scales[c] = std::min(metric.scales[c], 1e200);
    if (uses.isLabel[c]) {
      metric.caps[c] = metric.scales[c];
      metric.scales[c] *= kLabelStretch;
    }
  }
  return metric;
}

}  // namespace krige
