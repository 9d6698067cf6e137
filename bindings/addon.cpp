#include "addon.hpp"

#include <mutex>
#include <string>
#include <utility>

#include "math/parallel.hpp"
#include "math/simd.hpp"
#include "results.hpp"

#ifdef _WIN32
#include <windows.h>
#else
#include <dlfcn.h>
#endif

namespace krige::bindings {
namespace {

/// Node unloads an addon when the last worker that used it ends, but the pool's threads live on.
void keepLibraryLoaded() {
  static const char marker = 0;
#ifdef _WIN32
  HMODULE module = nullptr;
  GetModuleHandleExA(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN,
                     &marker, &module);
#else
  Dl_info library{};
  if (dladdr(&marker, &library) != 0) {
    dlopen(library.dli_fname, RTLD_LAZY | RTLD_NODELETE);
  }
#endif
}

/// The first call in a process sizes the pool that all its JavaScript threads share.
Napi::Value start(const Fields& request) {
  const auto threads = static_cast<int>(request.integer("threads", 1, 1024));
  static std::once_flag started;
  std::call_once(started, setThreadLimit, threads);
  const Napi::Env env = request.env();
  const std::string eigen = std::to_string(EIGEN_WORLD_VERSION) + "." +
                            std::to_string(EIGEN_MAJOR_VERSION) + "." +
                            std::to_string(EIGEN_MINOR_VERSION);
  return record(env, {{"instructionSet", Napi::String::New(env, simd::instructionSet())},
                      {"threads", toJs(env, threadLimit())},
                      {"eigen", Napi::String::New(env, eigen)}});
}

Napi::Object initialize(Napi::Env env, Napi::Object exports) {
  keepLibraryLoaded();
  const auto add = [&](const char* name, Napi::Value (*function)(const Fields&)) {
    exports.Set(name, makeFunction(env, function));
  };
  add("start", start);
  add("fasterLevels", fasterLevels);
  add("setKernelCallback", setKernelCallback);
  add("fitModel", fitModel);
  add("appendRows", appendRows);
  add("likelihoodGradient", likelihoodGradient);
  add("fitVecchiaModel", fitVecchiaModel);
  add("predictVecchia", predictVecchia);
  add("predictVecchiaHeldOut", predictVecchiaHeldOut);
  add("vecchiaLikelihood", vecchiaLikelihood);
  add("predict", predict);
  add("predictJointly", predictJointly);
  add("predictHeldOut", predictHeldOut);
  add("sample", sample);
  add("scoreMoments", scoreMoments);
  add("scoreMerits", scoreMerits);
  add("scorePoints", scorePoints);
  add("findBatch", findBatch);
  add("maximizeCallback", maximizeCallback);
  add("startCmaEs", startCmaEs);
  add("startDifferentialEvolution", startDifferentialEvolution);
  add("absorbResults", absorbResults);
  add("proposePoints", proposePoints);
  add("drawPosterior", drawPosterior);
  add("scoreLikelihood", scoreLikelihood);
  add("diagnoseChains", diagnoseChains);
  add("rankFronts", rankFronts);
  add("exactHypervolume", exactHypervolume);
  add("sampledHypervolume", sampledHypervolume);
  add("train", train);
  add("infer", infer);
  add("principalAxes", principalAxes);
  add("multiply", multiply);
  add("leadingAxes", leadingAxes);
  add("heldOutRemainders", heldOutRemainders);
  add("jointDistances", jointDistances);
  add("sobol", sobol);
  add("isContradictory", isContradictory);
  add("feasiblePoints", feasiblePoints);
  add("estimableColumns", estimableColumns);
  add("searchDesign", searchDesign);
  add("rateDesign", rateDesign);
#ifdef _WIN32
  add("holdProcessTree", holdProcessTree);
#endif
  return exports;
}

}  // namespace

Napi::Function makeFunction(Napi::Env env, std::function<Napi::Value(const Fields&)> body) {
  return Napi::Function::New(env, [body = std::move(body)](const Napi::CallbackInfo& info) {
    try {
      return body(Fields(info[0], ""));
    } catch (...) {
      throw toJsError(info.Env(), std::current_exception());
    }
  });
}

NODE_API_MODULE(krige, initialize)

}  // namespace krige::bindings
