#include "acquisition/monte_carlo.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "math/parallel.hpp"
#include "math/sobol.hpp"

namespace krige {

double temperedSpread(const GaussianProcess& model) {
  constexpr Index kFewestRecent = 8;
  const Index recent = model.size() / 3;
  return recent < kFewestRecent ? 1.0 : std::clamp(model.recentErrorRatio(recent), 0.5, 1.0);
}

MonteCarlo::MonteCarlo(const Models& models, std::vector<Unwarp> unwarps, Targets targets,
                       std::unique_ptr<Utility> utility, Sampling sampling)
    : unwarps_(std::move(unwarps)),
      targets_(std::move(targets)),
      utility_(std::move(utility)),
      samples_(sampling.draws()),
      seed_(sampling.seed) {
  for (const SharedModel& model : models) {
    paths_.emplace_back(model, samples_);
    const double spread = sampling.tempered ? temperedSpread(*model) : 1.0;
    spreads_.push_back(sampling.samples > 0 ? spread : 0.0);
  }
  normals_ = normalsOfAnchor(0);
}

Matrix MonteCarlo::normalsOfAnchor(Index anchor) const {
  Matrix normals = sobolNormals(samples_, sizeOf(paths_), deriveSeed(seed_, anchor));
  for (Index j = 0; j < normals.cols(); ++j) {
    normals.col(j) *= spreads_[j];
  }
  return normals;
}

Matrix MonteCarlo::transform(Index model, Matrix& draws) const {
  if (const std::optional<Target>& target = targets_[model]) {
    return target->apply(draws);
  }
  return unwarps_[model].rate != 0.0 ? unwarps_[model].apply(draws) : Matrix();
}

void MonteCarlo::commit(const PointsView& points, bool feasible) {
  const Index count = points.rows();
  // First the normals of each objective, then the draws that they give.
  std::vector<Matrix> draws(paths_.size(), Matrix(samples_, count));
  parallelFor(count, 1000.0 * static_cast<double>(samples_), [&](Index i) {
    const Matrix normals = normalsOfAnchor(anchors_ + i);
    for (Index j = 0; j < normals.cols(); ++j) {
      draws[j].col(i) = normals.col(j);
    }
  });
  parallelFor(sizeOf(paths_), static_cast<double>(count) * paths_[0].workPerPoint(), [&](Index j) {
    draws[j] = paths_[j].anchor(points, draws[j]);
    transform(j, draws[j]);
  });
  if (feasible) {
    utility_->absorb(draws);
  }
  anchors_ += count;
  normals_ = normalsOfAnchor(anchors_);
}

Vector MonteCarlo::evaluatePanel(const Matrix& panel, Matrix* gradient) const {
  std::vector<SamplePaths::Draws> draws;
  std::vector<Matrix*> values;
  std::vector<Matrix> stretches(paths_.size());
  draws.reserve(paths_.size());
  values.reserve(paths_.size());
  for (Index j = 0; j < sizeOf(paths_); ++j) {
    values.push_back(&draws.emplace_back(paths_[j].draw(panel, normals_.col(j))).values);
    stretches[j] = transform(j, *values[j]);
  }
  const Vector totals = utility_->total(values, gradient != nullptr);
  const auto samples = static_cast<double>(samples_);

  if (gradient != nullptr) {
    for (Index j = 0; j < sizeOf(paths_); ++j) {
      Matrix slopes = std::move(draws[j].values);
      if (stretches[j].size() > 0) {
        slopes.array() *= stretches[j].array();
      }
      paths_[j].addInputGradient(panel, normals_.col(j), std::move(draws[j]), slopes, *gradient);
    }
    gradient->array().colwise() /=
        (isLogarithm() ? totals : Vector::Constant(totals.size(), samples)).array();
  }
  return totals.unaryExpr(
      [&](double total) { return isLogarithm() ? std::log(total / samples) : total / samples; });
}

double MonteCarlo::workPerPoint() const {
  return static_cast<double>(paths_.size()) * paths_[0].workPerPoint() + utility_->work();
}

}  // namespace krige
