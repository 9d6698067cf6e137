#pragma once

#include <memory>

#include "evolution/archive.hpp"
#include "evolution/evolution.hpp"

namespace krige {

/// Any number of objectives and bounds over any domain. Each proposal starts from a centre in the
/// archive: a sparse part of the front, or the best of another basin. Differential evolution then
/// runs for a few generations on a model of that centre's neighbours, and costs no trial.
class DifferentialEvolution final : public Evolution {
 public:
  /// @param reference  The worst loss of interest in each objective, or infinity.
  DifferentialEvolution(Domain domain, Vector reference, const Points& points,
                        const Points& losses);

  [[nodiscard]] std::shared_ptr<const Evolution> after(const Points& points,
                                                       const Points& losses) const override;
  [[nodiscard]] Points propose(Index count, Seed seed,
                               const HostFunction& violation) const override;

  [[nodiscard]] Index inputs() const override { return domain_->size(); }
  [[nodiscard]] Index outputs() const override { return archive_.losses().cols(); }
  [[nodiscard]] Index bytes() const override { return archive_.bytes(); }
  [[nodiscard]] double workPerResult() const override;

 private:
  std::shared_ptr<const Domain> domain_;
  Vector reference_;
  Archive archive_;
};

}  // namespace krige
