#include "results.hpp"

#include <algorithm>
#include <new>

#include "math/error.hpp"

namespace krige::bindings {
namespace {

Napi::Value copyOf(Napi::Env env, const double* numbers, Index count) {
  auto array = Napi::Float64Array::New(env, static_cast<std::size_t>(count));
  std::copy_n(numbers, count, array.Data());
  return array;
}

Napi::Error codedError(Napi::Env env, const char* code, const char* message) {
  Napi::Error error = Napi::Error::New(env, message);
  error.Set("code", code);
  error.Set("fromEngine", true);
  return error;
}

}  // namespace

Napi::Value toJs(Napi::Env env, double number) { return Napi::Number::New(env, number); }

Napi::Value toJs(Napi::Env env, const Vector& vector) {
  return copyOf(env, vector.data(), vector.size());
}

Napi::Value toJs(Napi::Env env, const Points& matrix) {
  if (matrix.rows() == 0) {
    return env.Undefined();
  }
  return record(env, {{"rows", toJs(env, static_cast<double>(matrix.rows()))},
                      {"columns", toJs(env, static_cast<double>(matrix.cols()))},
                      {"data", copyOf(env, matrix.data(), matrix.size())}});
}

Napi::Object record(Napi::Env env,
                    std::initializer_list<std::pair<const char*, Napi::Value>> fields) {
  auto object = Napi::Object::New(env);
  for (const auto& [name, value] : fields) {
    object.Set(name, value);
  }
  return object;
}

Napi::Error toJsError(Napi::Env env, const std::exception_ptr& failure) {
  try {
    std::rethrow_exception(failure);
  } catch (const Napi::Error& error) {
    return error;
  } catch (const Error& error) {
    return codedError(env, error.code(), error.what());
  } catch (const std::bad_alloc&) {
    return codedError(env, "OUT_OF_MEMORY",
                      "The engine ran out of memory. Use fewer rows or points.");
  } catch (const std::exception& error) {
    return codedError(env, "INTERNAL", error.what());
  }
}

}  // namespace krige::bindings
