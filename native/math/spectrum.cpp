#include "math/spectrum.hpp"

#include <Eigen/Eigenvalues>

namespace krige {

std::optional<Spectrum> spectrumOf(const Matrix& symmetric) {
  if (!symmetric.allFinite()) {
    return std::nullopt;
  }
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(symmetric);
  if (solver.info() != Eigen::Success) {
    return std::nullopt;
  }
  return Spectrum{.values = solver.eigenvalues(), .vectors = solver.eigenvectors()};
}

}  // namespace krige
