#include "kernel_fields.hpp"

namespace krige::bindings {
namespace {

constexpr Index kMostKernelNodes = 256;
constexpr Index kMostAtoms = 1000;

/// The field as rows of `width` whole numbers below `count`.
std::vector<std::vector<Index>> readIndexRows(const Fields& fields, const char* name, Index width,
                                              Index count) {
  const std::vector<Index> numbers = fields.indices(name, count);
  if (sizeOf(numbers) % width != 0) {
    fields.fail(name, "whole rows of " + std::to_string(width));
  }
  std::vector<std::vector<Index>> rows;
  for (auto first = numbers.begin(); first != numbers.end(); first += width) {
    rows.emplace_back(first, first + width);
  }
  return rows;
}

Symmetry readSymmetry(const Fields& fields) {
  using Representation = Symmetry::Representation;
  Symmetry symmetry;
  symmetry.atoms = fields.integer("atoms", 2, kMostAtoms);
  symmetry.representation = fields.choice<Representation>(
      "representation", {{"inverseDistance", Representation::InverseDistance},
                         {"morse", Representation::Morse},
                         {"distance", Representation::Distance}});
  for (const std::vector<Index>& pair : readIndexRows(fields, "pairs", 2, symmetry.atoms)) {
    symmetry.pairs.push_back({pair[0], pair[1]});
  }
  symmetry.orders = readIndexRows(fields, "orders", sizeOf(symmetry.pairs), sizeOf(symmetry.pairs));
  return symmetry;
}

void readLeaf(const Fields& fields, KernelExpression& leaf) {
  leaf.columns = fields.indices("columns", kMostNumbers);
  for (const double flag : fields.vector("categorical", sizeOf(leaf.columns))) {
    leaf.categorical.push_back(flag != 0.0);
  }
  if (fields.has("groups")) {
    leaf.groups = fields.indices("groups", sizeOf(leaf.columns));
  }
  if (leaf.type == KernelType::Polynomial) {
    leaf.degree = static_cast<int>(fields.integer("degree", 1, 100));
  }
  if (leaf.type == KernelType::Host) {
    leaf.hostFunction = fields.integer("function", 0, kMostNumbers);
    leaf.hostParameters = fields.integer("parameters", 0, 1000);
  }
}

/// `budget` counts nodes down, which also ends an expression that contains itself.
KernelExpression readKernel(const Fields& fields, Index& budget) {
  requireAtMost(static_cast<double>(kMostKernelNodes - --budget), kMostKernelNodes,
                "parts in the kernel");
  KernelExpression kernel;
  kernel.type =
      fields.choice<KernelType>("type", {{"rbf", KernelType::Rbf},
                                         {"matern12", KernelType::Matern12},
                                         {"matern32", KernelType::Matern32},
                                         {"matern52", KernelType::Matern52},
                                         {"rationalQuadratic", KernelType::RationalQuadratic},
                                         {"periodic", KernelType::Periodic},
                                         {"linear", KernelType::Linear},
                                         {"polynomial", KernelType::Polynomial},
                                         {"constant", KernelType::Constant},
                                         {"tanimoto", KernelType::Tanimoto},
                                         {"custom", KernelType::Host},
                                         {"sum", KernelType::Sum},
                                         {"product", KernelType::Product},
                                         {"invariant", KernelType::Invariant}});
  if (kernel.type == KernelType::Invariant) {
    kernel.symmetry = std::make_shared<const Symmetry>(readSymmetry(fields));
  } else if (kernel.type != KernelType::Sum && kernel.type != KernelType::Product) {
    readLeaf(fields, kernel);
    return kernel;
  }
  for (const Fields& operand : fields.objects("kernels", kMostKernelNodes)) {
    kernel.operands.push_back(readKernel(operand, budget));
  }
  return kernel;
}

}  // namespace

Form readForm(const Fields& request, Index inputs) {
  Index budget = kMostKernelNodes;
  Form form{.kernel = readKernel(request.object("kernel"), budget)};
  if (request.has("trend")) {
    const Fields trend = request.object("trend");
    form.trend = Trend(trend.vector("origin", inputs), trend.integer("degree", 1, 2));
  }
  return form;
}

}  // namespace krige::bindings
