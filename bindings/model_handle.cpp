#include "model_handle.hpp"

#include <utility>

#include "handle.hpp"

namespace krige::bindings {
namespace {

constexpr napi_type_tag kModelTag{.lower = 0x6b72696765206770U, .upper = 0xc3a1f07d5e924b86U};

Index bytesOf(const GaussianProcess& model) {
  return model.basis().factor().bytes() + 2 * model.data().x.size() * Index{sizeof(double)};
}

}  // namespace

Napi::Value wrapModel(Napi::Env env, SharedModel model) {
  const Index bytes = bytesOf(*model);
  return wrapHandle(env, std::move(model), bytes, kModelTag);
}

SharedModel unwrapModel(const Napi::Value& handle) {
  return unwrapHandle<GaussianProcess>(handle, kModelTag,
                                       "model must be a fitted Gaussian process.");
}

}  // namespace krige::bindings
