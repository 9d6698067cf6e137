#pragma once

#include "acquisition/acquisition.hpp"
#include "acquisition/sample_paths.hpp"
#include "acquisition/target.hpp"
#include "math/random.hpp"

namespace krige {

/// One draw of the function: exact at the `support` points, and their posterior mean in between, so
/// that it is smooth and can be climbed whatever the kernel. Each commit brings a new draw.
class Thompson final : public Acquisition {
 public:
  Thompson(SharedModel model, std::optional<Target> target, Points support, Seed seed);

  void commit(const PointsView& points, bool feasible) override;
  [[nodiscard]] Vector evaluatePanel(const Matrix& panel, Matrix* gradient) const override;
  [[nodiscard]] bool isLogarithm() const override { return false; }
  [[nodiscard]] double workPerPoint() const override { return path_.workPerPoint(); }

 private:
  [[nodiscard]] SamplePaths newPath();

  SharedModel model_;
  std::optional<Target> target_;
  Points support_;
  Random random_;
  SamplePaths path_;
};

}  // namespace krige
