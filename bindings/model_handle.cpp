#include "model_handle.hpp"

#include <tuple>
#include <utility>

#include "math/error.hpp"

namespace krige::bindings {
namespace {

constexpr napi_type_tag kModelTag{.lower = 0x6b72696765206770U, .upper = 0xc3a1f07d5e924b86U};

Index bytesOf(const GaussianProcess& model) {
  return model.basis().factor().bytes() + 2 * model.data().x.size() * Index{sizeof(double)};
}

}  // namespace

Napi::Value wrapModel(Napi::Env env, SharedModel model) {
  const Index bytes = bytesOf(*model);
  auto owner = std::make_unique<SharedModel>(std::move(model));
  auto handle =
      Napi::External<SharedModel>::New(env, owner.get(), [bytes](Napi::Env own, SharedModel* held) {
        const std::unique_ptr<SharedModel> released(held);
        Napi::MemoryManagement::AdjustExternalMemory(own, -bytes);
      });
  std::ignore = owner.release();  // The finaliser owns it now.
  Napi::MemoryManagement::AdjustExternalMemory(env, bytes);
  handle.TypeTag(&kModelTag);
  return handle;
}

SharedModel unwrapModel(const Napi::Value& handle) {
  require(handle.IsExternal() && handle.As<Napi::External<SharedModel>>().CheckTypeTag(&kModelTag),
          "model must be a fitted Gaussian process.");
  return *handle.As<Napi::External<SharedModel>>().Data();
}

}  // namespace krige::bindings
