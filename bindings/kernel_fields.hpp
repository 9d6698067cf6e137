#pragma once

#include "fields.hpp"
#include "gp/form.hpp"

namespace krige::bindings {

/// The fields `kernel` and, if there is one, `trend`, for data with this many inputs.
Form readForm(const Fields& request, Index inputs);

}  // namespace krige::bindings
