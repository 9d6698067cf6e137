#pragma once

#include <napi.h>

#include <functional>

#include "search/score.hpp"

namespace krige::bindings {

/// Turns a job's result into a JavaScript value, back on JavaScript's thread.
using Reply = std::function<Napi::Value(Napi::Env)>;

/// Gives the host function with this name, a string literal. All of them go to the job's callback.
using Host = std::function<HostFunction(const char* name)>;

/// Runs on the pool, so it may hold plain C++ data only.
using Work = std::function<Reply(const Host& host)>;

/// Starts `work` and returns `{ result, cancel, hurry }`: a promise, a function that aborts it,
/// and one that gives it a deadline `{ seconds }` from now.
///
/// `callback`, if any, is called as `callback(name, points, answer)` on JavaScript's thread, and
/// must sooner or later call `answer({ values })` or cancel the job. If the JavaScript environment
/// ends first, as when a worker is terminated, the job is cancelled and its result dropped.
Napi::Value startJob(Napi::Env env, Work work, const Napi::Function& callback = {});

/// `startJob`, unless `work` takes so few `flops` that handing it to a thread would take longer.
/// Then it runs at once, and the result is `{ now }`.
Napi::Value startQuickJob(Napi::Env env, double flops, Work work);

}  // namespace krige::bindings
