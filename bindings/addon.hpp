// The addon's functions. Each takes one object, typed in lib/core/addon-types.ts.
#pragma once

#include <napi.h>

#include <functional>

#include "fields.hpp"

namespace krige::bindings {

/// A JavaScript function of one object, whose C++ exceptions become errors with a `code`.
Napi::Function makeFunction(Napi::Env env, std::function<Napi::Value(const Fields&)> body);

/// Names the function that computes every custom kernel of this JavaScript thread.
Napi::Value setKernelCallback(const Fields& request);

Napi::Value fitModel(const Fields& request);
Napi::Value appendRows(const Fields& request);
Napi::Value likelihoodGradient(const Fields& request);

Napi::Value fitVecchiaModel(const Fields& request);
Napi::Value predictVecchia(const Fields& request);
Napi::Value predictVecchiaHeldOut(const Fields& request);
Napi::Value vecchiaLikelihood(const Fields& request);

Napi::Value predict(const Fields& request);
Napi::Value predictJointly(const Fields& request);
Napi::Value predictHeldOut(const Fields& request);
Napi::Value sample(const Fields& request);

Napi::Value scoreMoments(const Fields& request);
Napi::Value scoreMerits(const Fields& request);
Napi::Value scorePoints(const Fields& request);
Napi::Value findBatch(const Fields& request);
Napi::Value maximizeCallback(const Fields& request);

Napi::Value startCmaEs(const Fields& request);
Napi::Value startDifferentialEvolution(const Fields& request);
Napi::Value absorbResults(const Fields& request);
Napi::Value proposePoints(const Fields& request);

Napi::Value drawPosterior(const Fields& request);
Napi::Value scoreLikelihood(const Fields& request);
Napi::Value diagnoseChains(const Fields& request);

Napi::Value rankFronts(const Fields& request);
Napi::Value exactHypervolume(const Fields& request);
Napi::Value sampledHypervolume(const Fields& request);

Napi::Value train(const Fields& request);
Napi::Value infer(const Fields& request);
Napi::Value principalAxes(const Fields& request);
Napi::Value multiply(const Fields& request);
Napi::Value leadingAxes(const Fields& request);
Napi::Value heldOutRemainders(const Fields& request);
Napi::Value jointDistances(const Fields& request);

Napi::Value sobol(const Fields& request);
Napi::Value isContradictory(const Fields& request);
Napi::Value feasiblePoints(const Fields& request);

Napi::Value estimableColumns(const Fields& request);
Napi::Value searchDesign(const Fields& request);
Napi::Value rateDesign(const Fields& request);

// processor.cpp
Napi::Value fasterLevels(const Fields& request);

#ifdef _WIN32
Napi::Value holdProcessTree(const Fields& request);
#endif

}  // namespace krige::bindings
