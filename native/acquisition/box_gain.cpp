#include "acquisition/box_gain.hpp"

#include <array>
#include <cmath>

#include "math/error.hpp"
#include "math/parallel.hpp"
#include "math/simd.hpp"
#include "pareto/sorting.hpp"

namespace krige {
namespace {

using simd::broadcast;
using simd::Pack;

/// Over all samples. At the most objectives this is about 600 MB.
constexpr Index kMostBoxes = 4'000'000;

/// Cuts `values` out of one of `samples` regions.
void cutOut(OpenRegion& region, const Points& values, Index samples) {
  for (const Index row : frontRows(values)) {
    region.insert(values.row(row).data());
    if (region.boxCount() * samples > kMostBoxes) {
      throw Error("LIMIT_EXCEEDED",
                  "The front needs more than 4,000,000 boxes over all samples. Use fewer samples, "
                  "or the acquisition qLogNParEGO.");
    }
  }
}

template <int Objectives>
using Draw = std::array<Pack, Objectives>;

/// The gain of one register of draws against one region, summed box by box.
template <int Objectives, bool WithSlopes>
struct Gain {
  Pack volume = broadcast(0.0);
  Draw<Objectives> slopes{};
  /// The largest, over boxes, of the least excess over the lower corner. Negative when dominated.
  Pack margin = broadcast(-kInfinity);
  /// Each objective's excess in the box that gives the margin.
  Draw<Objectives> nearest{};

  EIGEN_ALWAYS_INLINE void addBox(const Draw<Objectives>& draw, const double* lower) {
    const Pack zero = broadcast(0.0);
    const double* upper = lower + Objectives;
    Draw<Objectives> excess{};
    Draw<Objectives> sides{};
    KRIGE_UNROLL
    for (int j = 0; j < Objectives; ++j) {
      excess[j] = draw[j] - broadcast(lower[j]);
      // Boxes are open at the top in the first objective.
      sides[j] = simd::max(
          j == 0 ? excess[j] : simd::min(excess[j], broadcast(upper[j] - lower[j])), zero);
    }
    Pack least = excess[0];
    Pack product = sides[0];
    KRIGE_UNROLL
    for (int j = 1; j < Objectives; ++j) {
      least = simd::min(least, excess[j]);
      product = product * sides[j];
    }
    volume = volume + product;
    if constexpr (WithSlopes) {
      KRIGE_UNROLL
      for (int j = 0; j < Objectives; ++j) {
        Pack face = simd::whereLess(zero, least, broadcast(1.0));
        KRIGE_UNROLL
        for (int k = 0; k < Objectives; ++k) {
          face = k == j ? face : face * sides[k];
        }
        slopes[j] =
            slopes[j] + (j == 0 ? face : simd::whereLess(draw[j], broadcast(upper[j]), face));
        nearest[j] = simd::selectLess(margin, least, excess[j], nearest[j]);
      }
    }
    margin = simd::max(margin, least);
  }

  EIGEN_ALWAYS_INLINE void addTail(double height) {
    const Pack shortfall = -1.0 / kTailWidth * simd::min(margin, broadcast(0.0));
    const Pack shape = broadcast(1.0) / simd::multiplyAdd(shortfall, shortfall, broadcast(1.0));
    volume = volume + height * shape;
    if constexpr (WithSlopes) {
      const Pack slope = 2.0 * height / kTailWidth * shortfall * shape * shape;
      KRIGE_UNROLL
      for (int j = 0; j < Objectives; ++j) {
        slopes[j] = slopes[j] + simd::selectLess(margin, nearest[j], broadcast(0.0), slope);
      }
    }
  }
};

template <int Objectives, bool WithSlopes>
Vector gainsOf(const std::vector<OpenRegion>& regions, std::vector<Matrix*>& draws) {
  const double tailHeight = std::pow(kTailWidth, Objectives);
  Vector totals = Vector::Zero(draws[0]->rows());
  for (Index s = 0; s < sizeOf(regions); ++s) {
    const std::vector<double>& corners = regions[s].corners();
    for (Index row = 0; row < totals.size(); row += simd::kLanes) {
      Draw<Objectives> draw{};
      KRIGE_UNROLL
      for (int j = 0; j < Objectives; ++j) {
        draw[j] = simd::load(&(*draws[j])(row, s));
      }
      Gain<Objectives, WithSlopes> gain;
      for (Index first = 0; first < sizeOf(corners); first += Index{2} * Objectives) {
        gain.addBox(draw, &corners[first]);
      }
      gain.addTail(tailHeight);
      simd::store(&totals[row], simd::load(&totals[row]) + gain.volume);
      KRIGE_UNROLL
      for (int j = 0; WithSlopes && j < Objectives; ++j) {
        simd::store(&(*draws[j])(row, s), gain.slopes[j]);
      }
    }
  }
  return totals;
}

template <int Objectives>
Vector dispatch(const std::vector<OpenRegion>& regions, std::vector<Matrix*>& draws, bool slopes) {
  if constexpr (Objectives < kMostBoxObjectives) {
    if (sizeOf(draws) > Objectives) {
      return dispatch<Objectives + 1>(regions, draws, slopes);
    }
  }
  return slopes ? gainsOf<Objectives, true>(regions, draws)
                : gainsOf<Objectives, false>(regions, draws);
}

}  // namespace

BoxGain::BoxGain(const Vector& reference, const Points& values, Index samples) {
  require(reference.size() <= kMostBoxObjectives,
          "Hypervolume acquisitions take at most 8 objectives.");
  OpenRegion region(reference);
  cutOut(region, values, samples);
  regions_.assign(samples, region);
}

void BoxGain::absorb(const std::vector<Matrix>& draws) {
  const Index count = draws[0].cols();
  parallelFor(sizeOf(regions_), 2000.0 * static_cast<double>(count), [&](Index s) {
    Points values(count, sizeOf(draws));
    for (Index j = 0; j < values.cols(); ++j) {
      values.col(j) = draws[j].row(s);
    }
    cutOut(regions_[s], values, sizeOf(regions_));
  });
}

Vector BoxGain::total(std::vector<Matrix*>& draws, bool slopes) const {
  return dispatch<1>(regions_, draws, slopes);
}

double BoxGain::work() const {
  return 4.0 * static_cast<double>(regions_[0].corners().size() * regions_.size());
}

}  // namespace krige
