#include "domain_fields.hpp"

namespace krige::bindings {
namespace {

constexpr Index kMostAxes = 10'000;
constexpr Index kMostLevels = Index{1} << 40U;
constexpr Index kMostCandidates = 1'000'000;
constexpr Index kMostStarts = 1024;

Axis readAxis(const Fields& fields, const std::vector<Axis>& earlier) {
  Axis axis;
  axis.kind = fields.choice<Axis::Kind>("kind", {{"continuous", Axis::Kind::Continuous},
                                                 {"ordered", Axis::Kind::Ordered},
                                                 {"unordered", Axis::Kind::Unordered}});
  axis.skew = fields.has("skew") ? fields.positive("skew") : 0.0;
  if (axis.hasLevels()) {
    axis.count = fields.integer("count", 1, kMostLevels);
    axis.logRatio = fields.has("logRatio") ? fields.positive("logRatio") : 0.0;
    if (fields.has("levels")) {
      axis.levels = fields.vector("levels", axis.count);
      if ((axis.levels.tail(axis.count - 1).array() <= axis.levels.head(axis.count - 1).array())
              .any()) {
        fields.fail("levels", "rising");
      }
    }
  }
  if (fields.has("conditions")) {
    axis.inactive = fields.number("inactive");
    for (const Fields& item : fields.objects("conditions", kMostAxes)) {
      const Index parent = item.integer("parent", 0, sizeOf(earlier) - 1);
      axis.conditions.push_back(
          {.parent = parent, .levels = item.indices("levels", earlier[parent].count)});
    }
  }
  return axis;
}

Sparsity readSparsity(const Fields& fields, Index axes) {
  Sparsity sparsity;
  sparsity.columns = fields.indices("columns", axes);
  sparsity.zeros = fields.vector("zeros", sizeOf(sparsity.columns));
  sparsity.most = fields.integer("most", 0, kMostAxes);
  return sparsity;
}

}  // namespace

Domain readDomain(const Fields& fields) {
  Domain domain;
  for (const Fields& item : fields.objects("axes", kMostAxes)) {
    domain.axes.push_back(readAxis(item, domain.axes));
  }
  domain.bounds = {.lower = fields.vector("lower", domain.size()),
                   .upper = fields.vector("upper", domain.size())};
  if ((domain.bounds.lower.array() > domain.bounds.upper.array()).any()) {
    fields.fail("lower", "at most upper");
  }
  domain.cuts.normals = fields.optionalMatrix("normals", domain.size());
  if (domain.cuts.normals.rows() > 0) {
    domain.cuts.limits = fields.vector("limits", domain.cuts.normals.rows());
  }
  if (fields.has("sparsities")) {
    for (const Fields& item : fields.objects("sparsities", kMostAxes)) {
      domain.sparsities.push_back(readSparsity(item, domain.size()));
    }
  }
  domain.listed = fields.optionalMatrix("listed", domain.size());
  if (fields.flag("hasPredicates")) {
    domain.violation = [](const Points&) -> Points {
      refuse("Predicates need a job with a callback.");
    };
  }
  return domain;
}

SearchPlan readPlan(const Fields& fields) {
  SearchPlan plan;
  plan.domain = readDomain(fields.object("domain"));
  const Index width = plan.domain.size();
  plan.centres = fields.optionalMatrix("centres", width);
  plan.taken = fields.optionalMatrix("taken", width);
  plan.candidates = fields.integer("candidates", 1, kMostCandidates);
  plan.starts = fields.integer("starts", 1, kMostStarts);
  plan.seed = fields.seed("seed");
  requireAtMost(static_cast<double>(plan.candidates * width), kMostNumbers,
                "numbers in the candidates");
  return plan;
}

void connect(Domain& domain, const Host& host) {
  if (domain.violation) {
    domain.violation = host("violation");
  }
}

}  // namespace krige::bindings
