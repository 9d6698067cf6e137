#include <algorithm>
#include <array>
#include <type_traits>

#include "kernels/leaves.hpp"
#include "kernels/profiles.hpp"
#include "math/simd.hpp"

namespace krige {
namespace {

using simd::broadcast;
using simd::kLanes;
using simd::Pack;

/// The cap keeps an overflowed distance from giving ∞ · 0.
constexpr double kLargestSquaredDistance = 1e100;

/// One register of `a` against a run of `b`. Short passes over it stay in the first-level cache,
/// and overlap better than one long chain of dependent instructions would.
struct Strip {
  static constexpr Index kLength = 72;

  Index row = 0;
  Index first = 0;
  Index count = 0;
  std::array<Pack, kLength> values;
};

template <class Profile>
class Stationary final : public Kernel {
 public:
  Stationary(const KernelExpression& leaf, const Parameters& parameters)
      : columns_(leaf.columns),
        groups_(leaf.groups),
        categorical_(leaf.categorical.begin(), leaf.categorical.end()),
        precisions_(leaf.byColumn(parameters).array().square().inverse()),
        varianceAt_(leaf.groupCount()),
        variance_(parameters[varianceAt_]) {
    if constexpr (kHasShape) {
      profile_.alpha = parameters[varianceAt_ + 1];
    }
  }

  [[nodiscard]] Index parameterCount() const override { return varianceAt_ + (kHasShape ? 2 : 1); }
  [[nodiscard]] std::optional<double> constantVariance() const override { return variance_; }

  void covariance(const Matrix& a, const PointsView& b, MatrixSpan result) const override {
    forEachStrip(a, b, [&](const Strip& strip) {
      for (Index j = 0; j < strip.count; ++j) {
        simd::store(&result(strip.row, strip.first + j),
                    variance_ * profile_.value(strip.values[j]));
      }
    });
  }

  void addParameterGradient(const Matrix& a, const PointsView& b, const MatrixView& weights,
                            VectorSpan gradient) const override {
    const Index width = sizeOf(columns_);
    forEachStrip(a, b, [&](Strip& strip) {
      Pack total = broadcast(0.0);
      for (Index j = 0; j < strip.count; ++j) {
        const Pack weight = simd::load(&weights.coeffRef(strip.row, strip.first + j));
        if constexpr (kHasShape) {
          gradient[varianceAt_ + 1] +=
              variance_ * simd::sum(weight * profile_.shapeSlope(strip.values[j]));
        }
        total = simd::multiplyAdd(weight, profile_.value(strip.values[j]), total);
        strip.values[j] = weight * profile_.slope(strip.values[j]);
      }
      gradient[varianceAt_] += variance_ * simd::sum(total);
      for (Index c = 0; c < width; ++c) {
        gradient[groups_.empty() ? c : groups_[c]] -=
            2.0 * variance_ * precisions_[c] * simd::sum(moment<2>(a, b, strip, c));
      }
    });
  }

  void addInputGradient(const Matrix& a, const PointsView& b, const MatrixView& weights,
                        Matrix& gradient) const override {
    forEachStrip(a, b, [&](Strip& strip) {
      for (Index j = 0; j < strip.count; ++j) {
        const Pack weight = simd::load(&weights.coeffRef(strip.row, strip.first + j));
        strip.values[j] = weight * profile_.slope(strip.values[j]);
      }
      for (Index c = 0; c < sizeOf(columns_); ++c) {
        if (categorical_[c] != 0) {
          continue;
        }
        double* to = &gradient(strip.row, columns_[c]);
        simd::store(to,
                    simd::load(to) + 2.0 * variance_ * precisions_[c] * moment<1>(a, b, strip, c));
      }
    });
  }

 private:
  static constexpr bool kHasShape = std::is_same_v<Profile, profiles::RationalQuadratic>;

  /// Calls `body` with strips that hold squared scaled distances. They come from differences, not
  /// from |a|² + |b|² − 2 a·b, which loses the digits that tell near neighbours apart.
  template <class Body>
  void forEachStrip(const Matrix& a, const PointsView& b, Body body) const {
    Strip strip;
    for (strip.first = 0; strip.first < b.rows(); strip.first += Strip::kLength) {
      strip.count = std::min(Strip::kLength, b.rows() - strip.first);
      for (strip.row = 0; strip.row < a.rows(); strip.row += kLanes) {
        Index j = 0;
        for (; j + 6 <= strip.count; j += 6) {
          measure<6>(a, b, strip, j);
        }
        for (; j < strip.count; ++j) {
          measure<1>(a, b, strip, j);
        }
        body(strip);
      }
    }
  }

  /// Calls `body` with the function that gives a − b in the kernel's column `c`.
  template <class Body>
  EIGEN_ALWAYS_INLINE void withGap(Index c, Body body) const {
    if (categorical_[c] != 0) {
      body([](Pack own, double other) {
        const Pack difference = own - broadcast(other);
        return simd::whereLess(broadcast(0.0), difference * difference, broadcast(1.0));
      });
    } else {
      body([](Pack own, double other) { return own - broadcast(other); });
    }
  }

  template <int Count>
  EIGEN_ALWAYS_INLINE void measure(const Matrix& a, const PointsView& b, Strip& strip,
                                   Index first) const {
    std::array<Pack, Count> totals{};
    const Index stride = b.outerStride();
    for (Index c = 0; c < sizeOf(columns_); ++c) {
      const Pack own = simd::load(&a(strip.row, columns_[c]));
      const Pack precision = broadcast(precisions_[c]);
      const double* others = &b.coeffRef(strip.first + first, columns_[c]);
      withGap(c, [&](auto gap) {
        KRIGE_UNROLL
        for (Index j = 0; j < Count; ++j) {
          const Pack difference = gap(own, others[j * stride]);
          totals[j] = simd::multiplyAdd(precision * difference, difference, totals[j]);
        }
      });
    }
    KRIGE_UNROLL
    for (Index j = 0; j < Count; ++j) {
      strip.values[first + j] = simd::min(totals[j], broadcast(kLargestSquaredDistance));
    }
  }

  /// Σⱼ values(j) · (a − bⱼ)^Power in the kernel's column `c`.
  template <int Power>
  [[nodiscard]] Pack moment(const Matrix& a, const PointsView& b, const Strip& strip,
                            Index c) const {
    const Pack own = simd::load(&a(strip.row, columns_[c]));
    const double* others = &b.coeffRef(strip.first, columns_[c]);
    const Index stride = b.outerStride();
    Pack even = broadcast(0.0);
    Pack odd = even;
    withGap(c, [&](auto gap) {
      const auto add = [&](Index j, Pack total) {
        const Pack difference = gap(own, others[j * stride]);
        return simd::multiplyAdd(Power == 2 ? difference * difference : difference, strip.values[j],
                                 total);
      };
      Index j = 0;
      for (; j + 2 <= strip.count; j += 2) {
        even = add(j, even);
        odd = add(j + 1, odd);
      }
      even = j < strip.count ? add(j, even) : even;
    });
    return even + odd;
  }

  std::vector<Index> columns_;
  std::vector<Index> groups_;
  std::vector<char> categorical_;
  /// 1 / lengthscale².
  Vector precisions_;
  Index varianceAt_;
  double variance_;
  Profile profile_{};
};

}  // namespace

std::unique_ptr<Kernel> makeRbf(const KernelExpression& leaf, const Parameters& parameters) {
  return std::make_unique<Stationary<profiles::Rbf>>(leaf, parameters);
}

std::unique_ptr<Kernel> makeMatern12(const KernelExpression& leaf, const Parameters& parameters) {
  return std::make_unique<Stationary<profiles::Matern12>>(leaf, parameters);
}

std::unique_ptr<Kernel> makeMatern32(const KernelExpression& leaf, const Parameters& parameters) {
  return std::make_unique<Stationary<profiles::Matern32>>(leaf, parameters);
}

std::unique_ptr<Kernel> makeMatern52(const KernelExpression& leaf, const Parameters& parameters) {
  return std::make_unique<Stationary<profiles::Matern52>>(leaf, parameters);
}

std::unique_ptr<Kernel> makeRationalQuadratic(const KernelExpression& leaf,
                                              const Parameters& parameters) {
  return std::make_unique<Stationary<profiles::RationalQuadratic>>(leaf, parameters);
}

}  // namespace krige
