// Opaque JavaScript values that keep something of the engine's alive.
#pragma once

#include <napi.h>

#include <memory>
#include <tuple>
#include <utility>

#include "math/error.hpp"
#include "math/types.hpp"

namespace krige::bindings {

/// The garbage collector is told that it weighs `bytes`. Each type has a `tag` of its own.
template <class Held>
Napi::Value wrapHandle(Napi::Env env, std::shared_ptr<const Held> held, Index bytes,
                       const napi_type_tag& tag) {
  using Owner = std::shared_ptr<const Held>;
  auto owner = std::make_unique<Owner>(std::move(held));
  auto handle = Napi::External<Owner>::New(env, owner.get(), [bytes](Napi::Env last, Owner* kept) {
    const std::unique_ptr<Owner> released(kept);
    Napi::MemoryManagement::AdjustExternalMemory(last, -bytes);
  });
  std::ignore = owner.release();  // The finaliser owns it now.
  Napi::MemoryManagement::AdjustExternalMemory(env, bytes);
  handle.TypeTag(&tag);
  return handle;
}

/// Throws `refusal` unless `handle` was wrapped with this tag.
template <class Held>
std::shared_ptr<const Held> unwrapHandle(const Napi::Value& handle, const napi_type_tag& tag,
                                         const char* refusal) {
  using Handle = Napi::External<std::shared_ptr<const Held>>;
  require(handle.IsExternal() && handle.As<Handle>().CheckTypeTag(&tag), refusal);
  return *handle.As<Handle>().Data();
}

}  // namespace krige::bindings
