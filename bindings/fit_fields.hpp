// What every fit of a Gaussian process reads from its request.
#pragma once

#include "fields.hpp"
#include "gp/fit.hpp"

namespace krige::bindings {

Observations readObservations(const Fields& request, Index inputs);

HyperparameterSearch readSearch(const Fields& request, HyperparameterLayout layout);

}  // namespace krige::bindings
