// From C++ to JavaScript: the mirror image of fields.hpp.
#pragma once

#include <napi.h>

#include <exception>
#include <initializer_list>
#include <utility>

#include "math/types.hpp"

namespace krige::bindings {

Napi::Value toJs(Napi::Env env, double number);

/// A Float64Array.
Napi::Value toJs(Napi::Env env, const Vector& vector);

/// `{ rows, columns, data }`, or `undefined` for a matrix with no rows.
Napi::Value toJs(Napi::Env env, const Points& matrix);

Napi::Object record(Napi::Env env,
                    std::initializer_list<std::pair<const char*, Napi::Value>> fields);

/// An `Error` with a `code`, for any C++ exception.
Napi::Error toJsError(Napi::Env env, const std::exception_ptr& failure);

}  // namespace krige::bindings
