// The arithmetic rate of each hot loop on one thread, and of the processor at its peak. Prints a
// JSON object of GFlop/s. A fused multiply-add counts as two, and any other operation as one.
#include <array>
#include <chrono>
#include <iostream>
#include <numeric>

#include "acquisition/box_gain.hpp"
#include "gp/basis.hpp"
#include "kernels/expression.hpp"
#include "math/parallel.hpp"
#include "math/sobol.hpp"

namespace krige {
namespace {

constexpr Index kRows = 960;
constexpr Index kInputs = 6;

/// From the quickest of the calls that fit in a third of a second.
void report(const char* name, double flops, const std::function<void()>& work) {
  using Clock = std::chrono::steady_clock;
  double least = kInfinity;
  for (const auto end = Clock::now() + std::chrono::milliseconds(333); Clock::now() < end;) {
    const auto start = Clock::now();
    work();
    least = std::min(least, std::chrono::duration<double>(Clock::now() - start).count());
  }
  std::cout << '"' << name << "\": " << flops / least / 1e9;
}

/// Independent chains of multiply-adds that never leave the registers.
void reportPeak() {
  constexpr int kChains = 12;
  constexpr int kSteps = 100'000;
  volatile double source = 0.5;
  report("Peak", 2.0 * kChains * kSteps * simd::kLanes, [&] {
    const simd::Pack factor = simd::broadcast(source);
    std::array<simd::Pack, kChains> chains{};
    chains.fill(factor);
    for (simd::Pack& chain : chains) {
      chain = chain + simd::broadcast(source);
    }
    for (int step = 0; step < kSteps; ++step) {
      KRIGE_UNROLL
      for (simd::Pack& chain : chains) {
        chain = simd::multiplyAdd(chain, factor, factor);
      }
    }
    source = simd::sum(std::accumulate(chains.begin(), chains.end(), factor)) > 0.0 ? 0.5 : 0.25;
  });
}

void reportNext(const char* name, double flops, const std::function<void()>& work) {
  std::cout << ", ";
  report(name, flops, work);
}

void reportModel() {
  KernelExpression expression{.type = &kernelType("matern52"),
                              .columns = std::vector<Index>(kInputs),
                              .categorical = std::vector<bool>(kInputs),
                              .operands = {}};
  std::iota(expression.columns.begin(), expression.columns.end(), 0);
  const auto kernel = makeKernel(expression, Vector::Constant(kInputs + 1, 0.5));
  const Points points = sobolPoints(kRows, kInputs, 1);
  Matrix covariance(kRows, kRows);
  forEachPanel(points, 0.0, [&](RowRange rows, const Matrix& panel) {
    kernel->covariance(panel, points, covariance.middleRows(rows.first, rows.count));
  });
  covariance.diagonal().array() += 0.01;

  constexpr auto kSize = static_cast<double>(kRows);
  constexpr double kPairs = kPanelRows * kSize;
  Cholesky factor;
  reportNext("Cholesky factor", kSize * kSize * kSize / 3.0, [&] {
    factor.clear();
    std::ignore = factor.extend(kRows, [&](RowRange rows, Matrix& panel) {
      panel = covariance.block(rows.first, 0, rows.count, panel.cols());
    });
  });
  reportNext("Inverse, for the gradient", 2.0 * kSize * kSize * kSize / 3.0, [&] {
    for (Index panel = 0; panel < panelCount(kRows); ++panel) {
      std::ignore = factor.inverseRows(panelRange(panel, kRows));
    }
  });
  Matrix block(kPanelRows, kRows);
  reportNext("Triangular solve, for predictions", kPairs * kSize, [&] {
    block = covariance.topRows(kPanelRows);
    factor.solveForward(block);
  });
  // For each pair, 4 for an input's distance and 4 for its gradient, and 40 for the profile.
  const Matrix panel = toPanel(points.topRows(kPanelRows));
  reportNext("Matérn covariance", kPairs * (4 * kInputs + 40),
             [&] { kernel->covariance(panel, points, block); });
  Vector gradient = Vector::Zero(kInputs + 1);
  reportNext("Matérn gradient", kPairs * (8 * kInputs + 45),
             [&] { kernel->addParameterGradient(panel, points, block, gradient); });
}

void reportBoxes() {
  constexpr Index kFront = 50;
  constexpr Index kSamples = 64;
  Points front(kFront, 2);
  front.col(0) = Vector::LinSpaced(kFront, 0.1, 0.9);
  front.col(1) = front.col(0).reverse();
  const BoxGain gain(Vector::Zero(2), front, kSamples);
  Matrix first = sobolPoints(kPanelRows, kSamples, 2);
  Matrix second = sobolPoints(kPanelRows, kSamples, 3);
  std::vector<Matrix*> draws{&first, &second};
  // Each box takes 9 operations, and none is a multiply-add.
  reportNext("Hypervolume gain", 9.0 * kPanelRows * kSamples * (kFront + 1),
             [&] { std::ignore = gain.total(draws, false); });
}

}  // namespace
}  // namespace krige

int main() try {
  std::cout << '{';
  krige::reportPeak();
  krige::reportModel();
  krige::reportBoxes();
  std::cout << "}\n";
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
