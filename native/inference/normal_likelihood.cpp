#include "inference/normal_likelihood.hpp"

#include "math/panel.hpp"
#include "math/parallel.hpp"
#include "math/spectrum.hpp"

namespace krige {
namespace {

using simd::Pack;

constexpr Index kMostGroups = 10'000;
constexpr Index kMostComponents = 1000;

/// An exact observation of an exact prediction would otherwise have no density.
constexpr double kLeastVariance = 1e-200;

/// A direction with less than this share of the greatest information has only rounding.
constexpr double kUnseenShare = 1e-13;

/// −2 log likelihood in its two parts, for one register of points.
struct Deviance {
  Pack misfit = simd::broadcast(0.0);
  Pack logDeterminant = simd::broadcast(0.0);

  void add(Pack residual, Pack variance) {
    misfit = misfit + residual * residual / variance;
    logDeterminant = logDeterminant + simd::log(variance);
  }
};

/// Of z ~ N(B m, B diag(v) Bᵀ + I), by an L D Lᵀ factor in each lane.
void addCorrelated(const Vector& observed, const Points& loadings, const std::vector<Pack>& means,
                   const std::vector<Pack>& variances, Index first, Deviance& deviance) {
  const Index size = loadings.rows();
  std::vector<Pack> factor(size * size);
  std::vector<Pack> residuals(size);
  std::vector<Pack> weighted(loadings.cols());
  std::vector<Pack> scaledRow(size);
  for (Index i = 0; i < size; ++i) {
    Pack residual = simd::broadcast(observed[i]);
    for (Index k = 0; k < loadings.cols(); ++k) {
      residual = residual - loadings(i, k) * means[first + k];
      weighted[k] = loadings(i, k) * variances[first + k];
    }
    for (Index j = 0; j <= i; ++j) {
      Pack entry = simd::broadcast(i == j ? 1.0 : 0.0);
      for (Index k = 0; k < loadings.cols(); ++k) {
        entry = simd::multiplyAdd(weighted[k], simd::broadcast(loadings(j, k)), entry);
      }
      for (Index k = 0; k < j; ++k) {
        entry = entry - scaledRow[k] * factor[j * size + k];
      }
      if (j < i) {
        scaledRow[j] = entry;
        factor[i * size + j] = entry / factor[j * size + j];
        residual = residual - factor[i * size + j] * residuals[j];
      } else {
        // The matrix is at least I, so only rounding can take a pivot below 1.
        factor[i * size + i] = simd::max(entry, simd::broadcast(1.0));
      }
    }
    residuals[i] = residual;
    deviance.add(residual, factor[i * size + i]);
  }
}

}  // namespace

NormalLikelihood::NormalLikelihood(const Settings& settings) {
  settings.forEach("groups", kMostGroups, [&](const Settings& item) {
    Group group{.first = components_,
                .observed = item.vector("observed", kAnySize),
                .variances = {},
                .loadings = {}};
    group.variances = item.vector("variances", group.observed.size());
    if (item.has("loadings")) {
      group.loadings = item.matrix("loadings", kAnySize);
      requireAtMost(static_cast<double>(group.loadings.cols()), kMostComponents, "components");
      if (group.loadings.rows() != group.observed.size() || group.variances.minCoeff() <= 0.0) {
        item.fail("loadings", "a row for each observation, whose variances are above 0");
      }
    }
    components_ += group.loadings.rows() > 0 ? group.loadings.cols() : group.observed.size();
    groups_.push_back(std::move(group));
  });
}

// With A = D^−½ B and AᵀA = U Λ Uᵀ, the numbers Λ^−½ Uᵀ Aᵀ D^−½ z say all that z does about the
// components. Their loadings are Λ^½ Uᵀ and their variances 1, so a point costs the same however
// many places are observed.
void NormalLikelihood::prepare() {
  for (Group& group : groups_) {
    if (group.loadings.rows() == 0) {
      continue;
    }
    const Vector weights = group.variances.cwiseSqrt().cwiseInverse();
    const Matrix whitened = weights.asDiagonal() * group.loadings;
    const Vector observed = weights.cwiseProduct(group.observed);
    const auto spectrum = spectrumOf(whitened.transpose().lazyProduct(whitened));
    if (!spectrum) {
      refuse("The variances of a curve's observations are too small beside its values.");
    }
    const auto& [values, vectors] = *spectrum;
    const Index kept =
        std::max<Index>(1, (values.array() > kUnseenShare * values.maxCoeff()).count());
    const Vector roots = values.tail(kept).cwiseMax(kLeastVariance).cwiseSqrt();
    const Matrix axes =
        whitened.lazyProduct(vectors.rightCols(kept)) * roots.cwiseInverse().asDiagonal();
    group.observed = axes.transpose().lazyProduct(observed);
    group.variances.setOnes(kept);
    group.loadings = roots.asDiagonal() * vectors.rightCols(kept).transpose();
    constantMisfit_ += (observed - axes.lazyProduct(group.observed)).squaredNorm();
  }
}

Fits NormalLikelihood::at(const PointsView& means, const PointsView& variances) const {
  Fits fits{.logLikelihood = Vector(means.rows()), .misfit = Vector(means.rows())};
  double work = 40.0 * static_cast<double>(components_);
  for (const Group& group : groups_) {
    work += static_cast<double>(group.loadings.size() * group.loadings.rows());
  }
  forEachPanel(means, work, [&](RowRange rows, const Matrix& panel) {
    const Matrix spreads = toPanel(variances.middleRows(rows.first, rows.count));
    Vector misfit(panel.rows());
    Vector logDeterminant(panel.rows());
    std::vector<Pack> mean(components_);
    std::vector<Pack> variance(components_);
    for (Index row = 0; row < panel.rows(); row += simd::kLanes) {
      for (Index k = 0; k < components_; ++k) {
        mean[k] = simd::load(&panel.coeffRef(row, k));
        variance[k] = simd::load(&spreads.coeffRef(row, k));
      }
      Deviance deviance;
      for (const auto& [first, observed, noise, loadings] : groups_) {
        if (loadings.rows() > 0) {
          addCorrelated(observed, loadings, mean, variance, first, deviance);
          continue;
        }
        for (Index k = 0; k < observed.size(); ++k) {
          deviance.add(simd::broadcast(observed[k]) - mean[first + k],
                       variance[first + k] + simd::broadcast(std::max(noise[k], kLeastVariance)));
        }
      }
      simd::store(&misfit[row], deviance.misfit);
      simd::store(&logDeterminant[row], deviance.logDeterminant);
    }
    fits.misfit.segment(rows.first, rows.count) = misfit.head(rows.count).array() + constantMisfit_;
    fits.logLikelihood.segment(rows.first, rows.count) =
        -0.5 * (misfit + logDeterminant).head(rows.count);
  });
  return fits;
}

}  // namespace krige
