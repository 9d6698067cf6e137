// From a description of an acquisition, as lib/core/addon-types.ts has it, to the acquisition.
#pragma once

#include <functional>
#include <memory>

#include "acquisition/acquisition.hpp"
#include "math/settings.hpp"

namespace krige {

/// An acquisition as read. Building it is real work, and waits for the pool.
struct Recipe {
  /// Of the points that it scores.
  Index width = 0;
  std::function<std::unique_ptr<Acquisition>()> build;
};

Recipe readAcquisition(const Settings& settings);

}  // namespace krige
