#include "acquisition/sampled_improvement.hpp"

#include <cmath>
#include <utility>

#include "acquisition/baseline.hpp"
#include "acquisition/box_gain.hpp"
#include "math/error.hpp"
#include "math/parallel.hpp"
#include "math/sobol.hpp"
#include "pareto/sorting.hpp"

namespace krige {
namespace {

/// Over all samples. At the most objectives this is about 600 MB.
constexpr Index kMostBoxes = 4'000'000;

/// Cuts `values` out of one of `samples` regions.
void cutOut(OpenRegion& region, const Points& values, Index samples) {
  for (const Index row : frontRows(values)) {
    region.insert(values.row(row).data());
    if (region.boxCount() * samples > kMostBoxes) {
      throw Error("LIMIT_EXCEEDED",
                  "The front needs more than 4,000,000 boxes over all samples. Use fewer samples "
                  "or fewer objectives, or a reference point nearer the front.");
    }
  }
}

}  // namespace

SampledImprovement::SampledImprovement(const Models& models, const Incumbents& incumbents,
                                       Index samples, Seed seed)
    : seed_(seed) {
  require(sizeOf(models) <= kMostBoxObjectives,
          "Hypervolume acquisitions take at most 8 objectives.");
  for (const auto& model : models) {
    paths_.emplace_back(model, samples);
  }
  OpenRegion region(incumbents.reference);
  cutOut(region, incumbents.values, samples);
  regions_.assign(samples, region);
  commit(pruneBaseline(models, incumbents.points, incumbents.reference));
}

Matrix SampledImprovement::normalsOfAnchor(Index anchor) const {
  return sobolNormals(sizeOf(regions_), sizeOf(paths_), deriveSeed(seed_, anchor));
}

void SampledImprovement::commit(const PointsView& points) {
  const Index samples = sizeOf(regions_);
  const Index count = points.rows();
  // First the normals of each objective, then the draws that they give.
  std::vector<Matrix> draws(paths_.size(), Matrix(samples, count));
  parallelFor(count, 1000.0 * static_cast<double>(samples), [&](Index i) {
    const Matrix normals = normalsOfAnchor(anchors_ + i);
    for (Index j = 0; j < normals.cols(); ++j) {
      draws[j].col(i) = normals.col(j);
    }
  });
  parallelFor(sizeOf(paths_), static_cast<double>(count) * paths_[0].workPerPoint(),
              [&](Index j) { draws[j] = paths_[j].anchor(points, draws[j]); });
  parallelFor(samples, 2000.0 * static_cast<double>(count), [&](Index s) {
    Points values(count, sizeOf(paths_));
    for (Index j = 0; j < values.cols(); ++j) {
      values.col(j) = draws[j].row(s);
    }
    cutOut(regions_[s], values, samples);
  });
  anchors_ += count;
  normals_ = normalsOfAnchor(anchors_);
}

Vector SampledImprovement::evaluatePanel(const Matrix& panel, Matrix* gradient) const {
  std::vector<SamplePaths::Draws> draws;
  std::vector<Matrix*> values;
  draws.reserve(paths_.size());
  values.reserve(paths_.size());
  for (Index j = 0; j < sizeOf(paths_); ++j) {
    values.push_back(&draws.emplace_back(paths_[j].draw(panel, normals_.col(j))).values);
  }
  const Matrix gains = boxGains(regions_, values, gradient != nullptr);
  Vector totals = Vector::Zero(panel.rows());
  addProduct(1.0, gains, Vector::Ones(gains.cols()), totals);

  if (gradient != nullptr) {
    for (Index j = 0; j < sizeOf(paths_); ++j) {
      const Matrix slopes = std::move(draws[j].values);
      paths_[j].addInputGradient(panel, normals_.col(j), std::move(draws[j]), slopes, *gradient);
    }
    gradient->array().colwise() /= totals.array();
  }
  const auto samples = static_cast<double>(gains.cols());
  return totals.unaryExpr([samples](double total) { return std::log(total / samples); });
}

double SampledImprovement::workPerPoint() const {
  const auto boxWork = static_cast<double>(8 * regions_[0].boxCount() * sizeOf(regions_));
  return static_cast<double>(paths_.size()) * (paths_[0].workPerPoint() + boxWork);
}

}  // namespace krige
