#include "vecchia/sites.hpp"

#include <algorithm>
#include <utility>

#include "math/parallel.hpp"

namespace krige {
namespace {

/// For each row, the first that has the same point and the same known noise.
std::vector<Index> firstReplicates(const Observations& rows) {
  const auto compare = [&](Index a, Index b) {
    for (Index c = 0; c < rows.x.cols(); ++c) {
      if (rows.x(a, c) != rows.x(b, c)) {
        return rows.x(a, c) <=> rows.x(b, c);
      }
    }
    return rows.knownNoise[a] <=> rows.knownNoise[b];
  };
  // With the first input at hand, most comparisons need not look a row up.
  std::vector<std::pair<double, Index>> keys(rows.x.rows());
  for (Index row = 0; row < sizeOf(keys); ++row) {
    keys[row] = {rows.x(row, 0), row};
  }
  std::ranges::sort(keys, [&](const auto& a, const auto& b) {
    const auto order = a.first != b.first ? a.first <=> b.first : compare(a.second, b.second);
    return std::is_eq(order) ? a.second < b.second : std::is_lt(order);
  });
  throwIfCancelled();
  std::vector<Index> firsts(keys.size());
  for (Index k = 0; k < sizeOf(keys); ++k) {
    const Index row = keys[k].second;
    const bool repeats =
        k > 0 && keys[k].first == keys[k - 1].first && std::is_eq(compare(row, keys[k - 1].second));
    firsts[row] = repeats ? firsts[keys[k - 1].second] : row;
  }
  return firsts;
}

}  // namespace

Sites::Sites(const Observations& rows) : ofRow(firstReplicates(rows)), values(rows.y) {
  std::vector<Index> firsts;
  for (Index row = 0; row < sizeOf(ofRow); ++row) {
    if (ofRow[row] == row) {
      ofRow[row] = sizeOf(firsts);
      firsts.push_back(row);
    } else {
      ofRow[row] = ofRow[ofRow[row]];
    }
  }
  means = {.x = rows.x(firsts, Eigen::all),
           .y = Vector::Zero(sizeOf(firsts)),
           .knownNoise = rows.knownNoise(firsts)};
  counts.setZero(size());
  scatters.setZero(size());
  // Welford's update, which leaves equal values a scatter of exactly 0.
  for (Index row = 0; row < sizeOf(ofRow); ++row) {
    const Index site = ofRow[row];
    const double step = values[row] - means.y[site];
    means.y[site] += step / ++counts[site];
    scatters[site] += step * (values[row] - means.y[site]);
  }
  areCopies = scatters.maxCoeff() == 0.0;
}

Sites::Sites(const Sites& sites, std::vector<Index> cells)
    : ofRow(std::move(cells)), areCopies(false) {
  const Index count = std::ranges::max(ofRow) + 1;
  means = {.x = Points::Zero(count, sites.means.x.cols()),
           .y = Vector::Zero(count),
           .knownNoise = Vector::Constant(count, sites.means.knownNoise[0])};
  counts.setZero(count);
  scatters.setZero(count);
  for (Index site = 0; site < sites.size(); ++site) {
    const Index cell = ofRow[site];
    counts[cell] += sites.weightOf(site);
    const double share = sites.weightOf(site) / counts[cell];
    means.x.row(cell) += share * (sites.means.x.row(site) - means.x.row(cell));
    means.y[cell] += share * (sites.means.y[site] - means.y[cell]);
  }
}

Observations Sites::select(const std::vector<Index>& sites, double whereUnknown) const {
  const Index count = sizeOf(sites);
  Observations some{
      .x = Points(count, means.x.cols()), .y = Vector(count), .knownNoise = Vector(count)};
  for (Index k = 0; k < count; ++k) {
    some.x.row(k) = means.x.row(sites[k]);
    some.y[k] = means.y[sites[k]];
    some.knownNoise[k] = noiseOfRow(sites[k], whereUnknown) / weightOf(sites[k]);
  }
  return some;
}

}  // namespace krige
