#pragma once

#include <functional>
#include <memory>

#include "acquisition/closed_form.hpp"
#include "acquisition/constrained.hpp"
#include "fields.hpp"

namespace krige::bindings {

/// An acquisition as read. Building it is real work, and waits for the pool.
struct Recipe {
  /// The number of its models' inputs.
  Index width = 0;
  std::function<std::unique_ptr<Acquisition>()> build;
};

Recipe readAcquisition(const Fields& fields);

/// Reads `kind`, `best` and `beta`.
Formula readFormula(const Fields& fields);

/// Reads `lower`, `upper`, `isClassifier`, `enough` and `power`, and leaves the model empty.
Requirement readRequirement(const Fields& fields);

}  // namespace krige::bindings
