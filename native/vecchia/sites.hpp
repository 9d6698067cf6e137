#pragma once

#include <vector>

#include "gp/observations.hpp"

namespace krige {

/// Rows with the replicates of each point merged into their mean, which loses nothing (Binois,
/// Gramacy and Ludkovski 2018). Otherwise a point's neighbours might all be at one place.
struct Sites {
  explicit Sites(const Observations& rows);

  /// `sites`, which have one noise, merged further. Their `cells` are numbered from 0, with no gap.
  Sites(const Sites& sites, std::vector<Index> cells);

  [[nodiscard]] Index size() const { return means.x.rows(); }

  /// The noise variance of one row at `site`.
  [[nodiscard]] double noiseOfRow(Index site, double whereUnknown) const {
    return means.knownNoise[site] < 0.0 ? whereUnknown : means.knownNoise[site];
  }

  /// How many measurements `rows` replicates are.
  [[nodiscard]] double measurements(double rows) const { return areCopies ? 1.0 : rows; }

  [[nodiscard]] double weightOf(Index site) const { return measurements(counts[site]); }

  /// These sites, each with the noise variance of its mean.
  [[nodiscard]] Observations select(const std::vector<Index>& sites, double whereUnknown) const;

  Observations means;
  /// For each site, its rows' number, and their sum of squares about their mean.
  Vector counts;
  Vector scatters;
  /// For each row, its site and its value.
  std::vector<Index> ofRow;
  Vector values;
  /// Whether no replicate differs from another. They then say nothing of the noise: the simulator
  /// is exact, or the rows were pasted twice.
  bool areCopies = true;
};

}  // namespace krige
