// Triangular solves with a panel of right-hand sides: a product over the columns already solved,
// then a small substitution inside the registers.
#include "math/cholesky.hpp"
#include "math/tile.hpp"

namespace krige {
namespace {

/// On entry `tile` holds the part of its columns that the solved ones explain. `triangle` is the
/// factor's diagonal block for those columns.
template <bool Forward, int Packs, int Columns>
EIGEN_ALWAYS_INLINE void substitute(Tile<Packs, Columns>& tile, double* panel, Index panelStride,
                                    const double* triangle, Index stride,
                                    const double* inverseDiagonal) {
  KRIGE_UNROLL
  for (Index step = 0; step < Columns; ++step) {
    const Index c = Forward ? step : Columns - 1 - step;
    KRIGE_UNROLL
    for (Index p = 0; p < Packs; ++p) {
      double* entry = panel + c * panelStride + p * simd::kLanes;
      const simd::Pack solution = inverseDiagonal[c] * (simd::load(entry) - tile.columns[c][p]);
      simd::store(entry, solution);
      KRIGE_UNROLL
      for (Index later = step + 1; later < Columns; ++later) {
        const Index other = Forward ? later : Columns - 1 - later;
        tile.columns[other][p] = simd::multiplyAdd(
            solution, simd::broadcast(triangle[c + other * stride]), tile.columns[other][p]);
      }
    }
  }
}

}  // namespace

void Cholesky::substituteForward(MatrixSpan panel, Index first, Index begin, Index end) const {
  const Index stride = storage_.outerStride();
  const Index panelStride = panel.outerStride();
  forEachTile(panel.rows(), end - begin, [&](auto tile, Index covered) {
    const Index column = begin + covered;
    const double* factor = storage_.col(first + column).data() + first;
    tile.setProduct(panel.data(), panelStride, factor, stride, column);
    substitute<true>(tile, panel.data() + column * panelStride, panelStride, factor + column,
                     stride, inverseDiagonal_.data() + first + column);
  });
}

void Cholesky::solveForward(MatrixSpan panel, Index first) const {
  substituteForward(panel, first, 0, size_ - first);
}

void Cholesky::solveBackward(MatrixSpan panel, Index first) const {
  const Index stride = storage_.outerStride();
  const Index panelStride = panel.outerStride();
  const Index width = size_ - first;
  forEachTile(panel.rows(), width, [&](auto tile, Index covered) {
    const Index end = width - covered;
    const Index column = end - tile.kColumns;
    const double* factor = storage_.col(first + column).data() + first;
    tile.setProduct(panel.data() + end * panelStride, panelStride, factor + end, stride, covered);
    substitute<false>(tile, panel.data() + column * panelStride, panelStride, factor + column,
                      stride, inverseDiagonal_.data() + first + column);
  });
}

}  // namespace krige
