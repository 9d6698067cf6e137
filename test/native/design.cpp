#include <cmath>

#include "check.hpp"
#include "design/exchange.hpp"

namespace krige::test {
namespace {

/// A plain axis, one on a log scale and three labels.
Domain mixedDomain() {
  Domain domain;
  domain.axes.resize(3);
  domain.axes[2].kind = Axis::Kind::Unordered;
  domain.axes[2].count = 3;
  domain.bounds = {.lower = Vector::Zero(3), .upper = Vector::Ones(3)};
  return domain;
}

design::LinearModel mixedModel() {
  design::LinearModel model;
  model.factors.resize(3);
  model.factors[0].offset = -1.0;
  model.factors[0].slope = 2.0;
  model.factors[1].axis = 1;
  model.factors[1].logRatio = 2.0;
  model.factors[2].axis = 2;
  model.factors[2].contrast = Vector::LinSpaced(3, -1.0, 2.0);
  model.columns = {{}, {0}, {1}, {2}, {0, 1}, {0, 0}, {1, 1, 2}};
  return model;
}

/// For the first run of the first of four batches.
void checkExchange(design::Criterion criterion, double varianceRatio) {
  const Domain domain = mixedDomain();
  const design::LinearModel model = mixedModel();
  const design::Basis basis(model, domain, randomPoints(200, 3, 1), varianceRatio);
  const Matrix weights = basis.weights(criterion);
  design::Runs runs{.points = randomPoints(12, 3, 2), .batches = {3, 3, 3, 3}};
  const design::Inverse before =
      design::invert(basis.information(runs)).value_or(design::Inverse());
  const Matrix expanded = basis.expand(runs.points);
  const design::Vacancy vacancy(basis, weights, before, expanded.col(0),
                                expanded.col(1) + expanded.col(2), basis.discount(3));

  const Points point = randomPoints(1, 3, 3);
  const Scores scores = vacancy.evaluate(point, true);
  for (Index c = 0; c < 2; ++c) {
    const Points step = 1e-6 * Vector::Unit(3, c).transpose();
    const double rise = vacancy.evaluate(point + step, false).values[0] -
                        vacancy.evaluate(point - step, false).values[0];
    checkClose(scores.gradients(0, c), rise / 2e-6, 1e-6, "slope of the gain");
  }

  runs.points.row(0) = point;
  const design::Inverse after = design::invert(basis.information(runs)).value_or(design::Inverse());
  checkClose(scores.values[0], before.loss(weights) - after.loss(weights), 1e-9, "gain");
  const Matrix pool = basis.expand(randomPoints(5, 3, 4));
  design::Variances updated = design::variancesOf(pool, before.matrix, weights);
  const design::Inverse filled =
      vacancy.fill(vacancy.effective(basis.expand(point)), pool, updated);
  const design::Variances fresh = design::variancesOf(pool, after.matrix, weights);
  checkClose((filled.matrix - after.matrix).norm(), 0.0, 1e-9, "updated inverse");
  checkClose(filled.logDeterminant, after.logDeterminant, 1e-9, "updated determinant");
  checkClose((updated.plain - fresh.plain).norm(), 0.0, 1e-9, "updated variances");
  checkClose((updated.weighted - fresh.weighted).norm(), 0.0, 1e-7, "updated weighted variances");
}

void exchanges() {
  for (const design::Criterion criterion :
       {design::Criterion::D, design::Criterion::A, design::Criterion::I}) {
    checkExchange(criterion, 0.0);
    checkExchange(criterion, 2.0);
  }
}

}  // namespace

std::vector<Case> designCases() {
  return {{"an exchange's gain, slope and updates match a design built afresh", exchanges}};
}

}  // namespace krige::test
