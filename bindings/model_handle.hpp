#pragma once

#include <napi.h>

#include <memory>

#include "gp/gaussian_process.hpp"

namespace krige::bindings {

/// An opaque value that keeps `model` alive, and tells the garbage collector what it weighs.
Napi::Value wrapModel(Napi::Env env, SharedModel model);

/// Throws unless `handle` came from `wrapModel`.
SharedModel unwrapModel(const Napi::Value& handle);

}  // namespace krige::bindings
