#include "kernels/expression.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "kernels/composite.hpp"
#include "kernels/leaves.hpp"

namespace krige {
namespace {

constexpr Index kMostKernelParts = 256;
constexpr Index kMostAtoms = 1000;

KernelExpression readPart(const Settings& settings, Index& budget);

void readLeaf(const Settings& settings, KernelExpression& leaf, Index& /*budget*/) {
  leaf.columns = settings.indices("columns", kMostNumbers);
  for (const double flag : settings.vector("categorical", sizeOf(leaf.columns))) {
    leaf.categorical.push_back(flag != 0.0);
  }
  if (settings.has("groups")) {
    leaf.groups = settings.indices("groups", sizeOf(leaf.columns));
  }
}

void readPolynomial(const Settings& settings, KernelExpression& leaf, Index& budget) {
  readLeaf(settings, leaf, budget);
  leaf.degree = static_cast<int>(settings.integer("degree", 1, 100));
}

void readHost(const Settings& settings, KernelExpression& leaf, Index& budget) {
  readLeaf(settings, leaf, budget);
  leaf.hostFunction = settings.integer("function", 0, kMostNumbers);
  leaf.hostParameters = settings.integer("parameters", 0, 1000);
}

void readOperands(const Settings& settings, KernelExpression& expression, Index& budget) {
  settings.forEach("kernels", kMostKernelParts, [&](const Settings& operand) {
    expression.operands.push_back(readPart(operand, budget));
  });
}

/// Rows of `width` whole numbers below `count`.
std::vector<std::vector<Index>> readIndexRows(const Settings& settings, const char* name,
                                              Index width, Index count) {
  const std::vector<Index> numbers = settings.indices(name, count);
  if (sizeOf(numbers) % width != 0) {
    settings.fail(name, "whole rows of " + std::to_string(width));
  }
  std::vector<std::vector<Index>> rows;
  for (auto first = numbers.begin(); first != numbers.end(); first += width) {
    rows.emplace_back(first, first + width);
  }
  return rows;
}

void readInvariant(const Settings& settings, KernelExpression& expression, Index& budget) {
  using Representation = Symmetry::Representation;
  Symmetry symmetry;
  symmetry.atoms = settings.integer("atoms", 2, kMostAtoms);
  symmetry.representation = settings.choice<Representation>(
      "representation", {{"inverseDistance", Representation::InverseDistance},
                         {"morse", Representation::Morse},
                         {"distance", Representation::Distance}});
  for (const std::vector<Index>& pair : readIndexRows(settings, "pairs", 2, symmetry.atoms)) {
    symmetry.pairs.push_back({pair[0], pair[1]});
  }
  const Index features = sizeOf(symmetry.pairs);
  symmetry.orders = readIndexRows(settings, "orders", features, features);
  expression.symmetry = std::make_shared<const Symmetry>(std::move(symmetry));
  readOperands(settings, expression, budget);
}

void readTiered(const Settings& settings, KernelExpression& expression, Index& budget) {
  Tiers tiers{.column = settings.integer("column", 0, kMostNumbers),
              .truth = settings.number("truth"),
              .others = settings.vector("others", kAnySize),
              .isContinuous = settings.flag("isContinuous")};
  if ((tiers.isContinuous && tiers.others.size() > 1) ||
      (tiers.others.array() == tiers.truth).any()) {
    settings.fail("others", "apart from the truth, and only one if they are continuous");
  }
  expression.tiers = std::make_shared<const Tiers>(std::move(tiers));
  readOperands(settings, expression, budget);
}

/// For a leaf with this many hyperparameters for each group of columns, and this many more.
template <Index ForEachGroup, Index More>
Index countInLeaf(const KernelExpression& leaf, Index inputs) {
  require(std::ranges::all_of(leaf.columns, [inputs](Index column) { return column < inputs; }),
          "A kernel reads a column that the data lacks.");
  return ForEachGroup * leaf.groupCount() + More + leaf.hostParameters;
}

Index countInOperands(const KernelExpression& expression, Index inputs) {
  Index count = 0;
  for (const KernelExpression& operand : expression.operands) {
    count += countParameters(operand, inputs);
  }
  return count;
}

Index countInInvariant(const KernelExpression& expression, Index inputs) {
  require(expression.operands.size() == 1, "An invariant kernel needs one kernel.");
  require(3 * expression.symmetry->atoms == inputs, "Each atom needs three columns.");
  return countInOperands(expression, sizeOf(expression.symmetry->pairs));
}

Index countInTiered(const KernelExpression& expression, Index inputs) {
  require(expression.operands.size() == 2 && expression.tiers->column < inputs,
          "A tiered kernel needs two kernels, and a column that the data has.");
  return countInOperands(expression, inputs) + expression.tiers->parameterCount();
}

template <auto Combine>
std::unique_ptr<Kernel> combined(const KernelExpression& expression, const Parameters& parameters) {
  std::unique_ptr<Kernel> kernel;
  for (const KernelExpression& operand : expression.operands) {
    const Index used = kernel ? kernel->parameterCount() : 0;
    auto next = makeKernel(operand, parameters.tail(parameters.size() - used));
    kernel = kernel ? Combine(std::move(kernel), std::move(next)) : std::move(next);
  }
  return kernel;
}

std::unique_ptr<Kernel> invariant(const KernelExpression& expression,
                                  const Parameters& parameters) {
  return makeInvariant(expression.symmetry, makeKernel(expression.operands[0], parameters));
}

std::unique_ptr<Kernel> tiered(const KernelExpression& expression, const Parameters& parameters) {
  auto truth = makeKernel(expression.operands[0], parameters);
  const Index rest = parameters.size() - truth->parameterCount();
  auto bias = makeKernel(expression.operands[1], parameters.tail(rest));
  const Vector own = parameters.tail(rest - bias->parameterCount());
  return makeTiered(*expression.tiers, std::move(truth), std::move(bias), own);
}

constexpr auto kKernelTypes = std::to_array<KernelType>({
    {"rbf", readLeaf, countInLeaf<1, 1>, makeRbf},
    {"matern12", readLeaf, countInLeaf<1, 1>, makeMatern12},
    {"matern32", readLeaf, countInLeaf<1, 1>, makeMatern32},
    {"matern52", readLeaf, countInLeaf<1, 1>, makeMatern52},
    {"rationalQuadratic", readLeaf, countInLeaf<1, 2>, makeRationalQuadratic},
    {"periodic", readLeaf, countInLeaf<2, 1>, makePeriodic},
    {"linear", readLeaf, countInLeaf<1, 0>, makeLinear},
    {"polynomial", readPolynomial, countInLeaf<1, 1>, makePolynomial},
    {"constant", readLeaf, countInLeaf<0, 1>, makeConstant},
    {"tanimoto", readLeaf, countInLeaf<0, 1>, makeTanimoto},
    {"custom", readHost, countInLeaf<0, 0>, makeHostKernel},
    {"sum", readOperands, countInOperands, combined<makeSum>},
    {"product", readOperands, countInOperands, combined<makeProduct>},
    {"invariant", readInvariant, countInInvariant, invariant},
    {"tiered", readTiered, countInTiered, tiered},
});

/// The budget also ends an expression that contains itself.
KernelExpression readPart(const Settings& settings, Index& budget) {
  requireAtMost(static_cast<double>(kMostKernelParts - --budget), kMostKernelParts,
                "parts in the kernel");
  KernelExpression expression;
  expression.type = &settings.rowOf("type", kKernelTypes);
  expression.type->read(settings, expression, budget);
  return expression;
}

}  // namespace

const KernelType& kernelType(std::string_view name) {
  require(std::ranges::count(kKernelTypes, name, &KernelType::name) > 0,
          "There is no such kernel.");
  return *std::ranges::find(kKernelTypes, name, &KernelType::name);
}

Index KernelExpression::groupCount() const {
  return groups.empty() ? sizeOf(columns) : std::ranges::max(groups) + 1;
}

Vector KernelExpression::byColumn(const Parameters& byGroup) const {
  return Vector::NullaryExpr(sizeOf(columns), [&](Index c) { return byGroup[groupOf(c)]; });
}

KernelExpression readKernel(const Settings& settings) {
  Index budget = kMostKernelParts;
  return readPart(settings, budget);
}

Index countParameters(const KernelExpression& expression, Index inputs) {
  return expression.type->count(expression, inputs);
}

std::unique_ptr<Kernel> makeKernel(const KernelExpression& expression,
                                   const Parameters& parameters) {
  return expression.type->make(expression, parameters);
}

}  // namespace krige
