// The register-blocked product that all of the engine's cubic-cost algebra runs on.
#pragma once

#include <array>

#include "math/panel.hpp"
#include "math/simd.hpp"

namespace krige {

/// With three registers a column, this fills 24 of 32 registers, or 12 of 16.
#if defined(EIGEN_VECTORIZE_AVX512) || EIGEN_ARCH_ARM64
inline constexpr int kTileColumns = 8;
#else
inline constexpr int kTileColumns = 4;
#endif

/// `Columns` columns of a panel that is `Packs` registers high, held in registers.
template <int Packs, int Columns>
struct Tile {
  static constexpr Index kPacks = Packs;
  static constexpr Index kColumns = Columns;

  std::array<std::array<simd::Pack, Packs>, Columns> columns;

  /// Becomes a·b, where `a` is `depth` columns of a panel and `b` is `depth` × `Columns`, with
  /// `bStride` from column to column and `bStep` from row to row.
  EIGEN_ALWAYS_INLINE void setProduct(const double* a, Index aStride, const double* b,
                                      Index bStride, Index depth, Index bStep = 1) {
    forEach([&](Index c, Index p) { columns[c][p] = simd::broadcast(0.0); });
    for (Index k = 0; k < depth; ++k) {
      std::array<simd::Pack, Packs> left{};
      KRIGE_UNROLL
      for (Index p = 0; p < kPacks; ++p) {
        left[p] = simd::load(a + k * aStride + p * simd::kLanes);
      }
      KRIGE_UNROLL
      for (Index c = 0; c < kColumns; ++c) {
        const simd::Pack right = simd::broadcast(b[k * bStep + c * bStride]);
        KRIGE_UNROLL
        for (Index p = 0; p < kPacks; ++p) {
          columns[c][p] = simd::multiplyAdd(left[p], right, columns[c][p]);
        }
      }
    }
  }

  /// Calls `body(column, pack)` for every register.
  template <class Body>
  EIGEN_ALWAYS_INLINE static void forEach(Body body) {
    KRIGE_UNROLL
    for (Index c = 0; c < kColumns; ++c) {
      KRIGE_UNROLL
      for (Index p = 0; p < kPacks; ++p) {
        body(c, p);
      }
    }
  }
};

/// Covers `count` columns with the widest tiles that fit: `body(tile, columnsAlreadyCovered)`.
template <int Packs, int Columns = kTileColumns, class Body>
void forEachTileOfHeight(Index count, Body body, Index covered = 0) {
  for (; covered + Columns <= count; covered += Columns) {
    body(Tile<Packs, Columns>{}, covered);
  }
  if constexpr (Columns > 1) {
    forEachTileOfHeight<Packs, Columns / 2>(count, body, covered);
  }
}

template <class Body>
void forEachTile(Index panelRows, Index count, Body body) {
  switch (panelRows / simd::kLanes) {
    case 1:
      forEachTileOfHeight<1>(count, body);
      break;
    case 2:
      forEachTileOfHeight<2>(count, body);
      break;
    default:
      forEachTileOfHeight<3>(count, body);
  }
}

}  // namespace krige
