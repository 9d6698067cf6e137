#include "pareto/open_region.hpp"

#include <algorithm>
#include <functional>
#include <numeric>

namespace krige {

OpenRegion::OpenRegion(const Vector& reference)
    : objectives_(reference.size()), points_(objectives_ * objectives_, kInfinity) {
  for (Index j = 0; j < objectives_; ++j) {
    points_[j * objectives_ + j] = reference[j];
  }
  std::vector<std::int32_t> standIns(objectives_);
  std::iota(standIns.begin(), standIns.end(), 0);
  addBox(standIns.data());
}

void OpenRegion::insert(const double* point) {
  std::vector<std::int32_t> exceeded;
  for (Index box = boxCount() - 1; box >= 0; --box) {
    const double* lower = &corners_[2 * box * objectives_];
    if (std::equal(lower, lower + objectives_, point, std::less{})) {
      const auto own = definers_.begin() + box * objectives_;
      exceeded.insert(exceeded.end(), own, own + objectives_);
      removeBox(box);
    }
  }
  if (exceeded.empty()) {
    return;
  }
  const auto added = static_cast<std::int32_t>(sizeOf(points_) / objectives_);
  points_.insert(points_.end(), point, point + objectives_);

  // Raising a bound to the new point in objective j gives a new bound, if that leaves it below the
  // points that define it in the other objectives.
  for (Index first = 0; first < sizeOf(exceeded); first += objectives_) {
    std::int32_t* definers = &exceeded[first];
    for (Index j = 0; j < objectives_; ++j) {
      bool valid = true;
      for (Index k = 0; k < objectives_ && valid; ++k) {
        valid = k == j || point[j] <= coordinate(definers[k], j);
      }
      if (valid) {
        const std::int32_t replaced = definers[j];
        definers[j] = added;
        addBox(definers);
        definers[j] = replaced;
      }
    }
  }
}

void OpenRegion::addBox(const std::int32_t* definers) {
  definers_.insert(definers_.end(), definers, definers + objectives_);
  for (Index j = 0; j < objectives_; ++j) {
    corners_.push_back(coordinate(definers[j], j));
  }
  for (Index j = 0; j < objectives_; ++j) {
    double upper = kInfinity;
    for (Index k = 0; k < j; ++k) {
      upper = std::min(upper, coordinate(definers[k], j));
    }
    corners_.push_back(upper);
  }
}

void OpenRegion::removeBox(Index box) {
  const auto replaceWithLast = [box](auto& list, Index width) {
    const Index last = sizeOf(list) - width;
    for (Index k = 0; k < width; ++k) {
      list[box * width + k] = list[last + k];
    }
    list.resize(last);
  };
  replaceWithLast(definers_, objectives_);
  replaceWithLast(corners_, 2 * objectives_);
}

}  // namespace krige
