#include "acquisition/box_gain.hpp"

#include <array>
#include <cmath>

#include "math/simd.hpp"

namespace krige {
namespace {

using simd::broadcast;
using simd::Pack;

constexpr double kTailWidth = 1e-6;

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
    for (int j = 0; j < Objectives; ++j) {
      excess[j] = draw[j] - broadcast(lower[j]);
      // Boxes are open at the top in the first objective.
      sides[j] = simd::max(
          j == 0 ? excess[j] : simd::min(excess[j], broadcast(upper[j] - lower[j])), zero);
    }
    Pack least = excess[0];
    Pack product = sides[0];
    for (int j = 1; j < Objectives; ++j) {
      least = simd::min(least, excess[j]);
      product = product * sides[j];
    }
    volume = volume + product;
    if constexpr (WithSlopes) {
      for (int j = 0; j < Objectives; ++j) {
        Pack face = simd::whereLess(zero, least, broadcast(1.0));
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
      for (int j = 0; j < Objectives; ++j) {
        slopes[j] = slopes[j] + simd::selectLess(margin, nearest[j], broadcast(0.0), slope);
      }
    }
  }
};

template <int Objectives, bool WithSlopes>
Matrix gainsOf(const std::vector<OpenRegion>& regions, std::vector<Matrix*>& draws) {
  const double tailHeight = std::pow(kTailWidth, Objectives);
  Matrix gains(draws[0]->rows(), draws[0]->cols());
  for (Index s = 0; s < gains.cols(); ++s) {
    const std::vector<double>& corners = regions[s].corners();
    for (Index row = 0; row < gains.rows(); row += simd::kLanes) {
      Draw<Objectives> draw{};
      for (int j = 0; j < Objectives; ++j) {
        draw[j] = simd::load(&(*draws[j])(row, s));
      }
      Gain<Objectives, WithSlopes> gain;
      for (Index first = 0; first < sizeOf(corners); first += Index{2} * Objectives) {
        gain.addBox(draw, &corners[first]);
      }
      gain.addTail(tailHeight);
      simd::store(&gains(row, s), gain.volume);
      for (int j = 0; WithSlopes && j < Objectives; ++j) {
        simd::store(&(*draws[j])(row, s), gain.slopes[j]);
      }
    }
  }
  return gains;
}

template <int Objectives>
Matrix dispatch(const std::vector<OpenRegion>& regions, std::vector<Matrix*>& draws, bool slopes) {
  if constexpr (Objectives < kMostBoxObjectives) {
    if (sizeOf(draws) > Objectives) {
      return dispatch<Objectives + 1>(regions, draws, slopes);
    }
  }
  return slopes ? gainsOf<Objectives, true>(regions, draws)
                : gainsOf<Objectives, false>(regions, draws);
}

}  // namespace

Matrix boxGains(const std::vector<OpenRegion>& regions, std::vector<Matrix*>& draws, bool slopes) {
  return dispatch<1>(regions, draws, slopes);
}

}  // namespace krige
