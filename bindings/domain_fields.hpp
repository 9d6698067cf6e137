#pragma once

#include "fields.hpp"
#include "job.hpp"
#include "search/multi_start.hpp"

namespace krige::bindings {

/// Reads a domain. Its `violation`, if it has one, waits for `connect`.
Domain readDomain(const Fields& fields);

/// Reads a search: `domain`, `centres`, `taken`, `candidates`, `starts` and `seed`.
SearchPlan readPlan(const Fields& fields);

/// Points the domain's `violation`, if it has one, at a running job's callback.
void connect(Domain& domain, const Host& host);

}  // namespace krige::bindings
