#include "job.hpp"

#include <condition_variable>
#include <memory>
#include <mutex>
#include <optional>
#include <tuple>
#include <utility>

#include "addon.hpp"
#include "fields.hpp"
#include "math/parallel.hpp"
#include "results.hpp"

namespace krige::bindings {
namespace {

using Message = std::function<void(Napi::Env, const Napi::Function& callback)>;

/// The state that a pool thread and a JavaScript thread share for the length of one job.
class Job : public std::enable_shared_from_this<Job> {
 public:
  explicit Job(Napi::Env env) : deferred_(env) {
    control_.hostKernel = [this](const Points& request) { return askKernel(request); };
  }

  [[nodiscard]] Napi::Promise promise() const { return deferred_.Promise(); }

  /// Opens the way back to JavaScript, which keeps the event loop alive until `close`.
  void open(Napi::Env env, const Napi::Function& callback) {
    auto owner = std::make_unique<std::shared_ptr<Job>>(shared_from_this());
    const napi_status status =
        napi_create_threadsafe_function(env, callback, nullptr, Napi::String::New(env, "krige"), 0,
                                        1, owner.get(), onClosed, nullptr, onMessage, &channel_);
    if (status != napi_ok) {
      throw Napi::Error::New(env);
    }
    std::ignore = owner.release();  // `onClosed` owns it now.
  }

  void close() {
    const std::scoped_lock lock(mutex_);
    if (channel_ != nullptr) {
      napi_release_threadsafe_function(std::exchange(channel_, nullptr), napi_tsfn_release);
    }
  }

  void cancel() {
    const std::scoped_lock lock(mutex_);
    control_.cancelled = true;
    changed_.notify_all();
  }

  void finishWithin(double seconds) { control_.finishWithin(seconds); }

  void run(const Work& work) {
    Reply reply;
    std::exception_ptr failure;
    try {
      const ControlScope scope(&control_);
      throwIfCancelled();
      reply = work([this](const char* name) -> HostFunction {
        return [this, name](const Points& points) { return askHost(name, points); };
      });
    } catch (...) {
      failure = std::current_exception();
    }
    post([deferred = deferred_, reply = std::move(reply), failure](Napi::Env env,
                                                                   const Napi::Function&) {
      try {
        if (failure) {
          std::rethrow_exception(failure);
        }
        deferred.Resolve(reply(env));
      } catch (...) {
        deferred.Reject(toJsError(env, std::current_exception()).Value());
      }
    });
    close();
  }

 private:
  /// Takes the host's `{ values }` or `{ error }`.
  using Accept = std::function<Napi::Value(const Fields&)>;

  /// Runs `ask` on JavaScript's thread, and waits for it to call its last argument.
  Points exchange(
      std::function<void(const Napi::Function& callback, Napi::Env, const Accept&)> ask) {
    struct Answer {
      std::optional<Points> values;
      std::string error;
    };
    const auto answer = std::make_shared<Answer>();
    post([self = shared_from_this(), ask = std::move(ask), answer](Napi::Env env,
                                                                   const Napi::Function& callback) {
      const Accept accept = [self, answer](const Fields& fields) {
        Answer given =
            fields.has("error")
                ? Answer{.values = Points(), .error = fields.get("error").ToString()}
                : Answer{.values = fields.matrix("values", kAnySize, Fields::Range::Extended),
                         .error = ""};
        const std::scoped_lock lock(self->mutex_);
        *answer = std::move(given);
        self->changed_.notify_all();
        return Napi::Value();
      };
      try {
        ask(callback, env, accept);
      } catch (const Napi::Error&) {
        self->cancel();
      }
    });
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return answer->values.has_value() || control_.cancelled; });
    throwIfCancelled();
    if (!answer->error.empty()) {
      refuse(answer->error);
    }
    return std::move(answer->values).value_or(Points());
  }

  Points askHost(const char* name, const Points& points) {
    const WaitingScope waiting;
    return exchange([name, points](const Napi::Function& callback, Napi::Env env,
                                   const Accept& accept) {
      callback.Call({Napi::String::New(env, name), toJs(env, points), makeFunction(env, accept)});
    });
  }

  /// A kernel function cannot wait for the engine, so no other thread has to stand in.
  Points askKernel(const Points& request) {
    return exchange(
        [request](const Napi::Function& /*callback*/, Napi::Env env, const Accept& accept) {
          const auto* kernels = env.GetInstanceData<Napi::FunctionReference>();
          if (kernels == nullptr) {
            throw Napi::Error::New(env, "No kernel functions are known.");
          }
          kernels->Call({toJs(env, request), makeFunction(env, accept)});
        });
  }

  void post(Message message) {
    auto owned = std::make_unique<Message>(std::move(message));
    const std::scoped_lock lock(mutex_);
    if (channel_ != nullptr &&
        napi_call_threadsafe_function(channel_, owned.get(), napi_tsfn_nonblocking) == napi_ok) {
      std::ignore = owned.release();  // `onMessage` owns it now.
    } else {
      channel_ = nullptr;
      control_.cancelled = true;
    }
  }

  static void onMessage(napi_env env, napi_value callback, void* /*context*/, void* data) {
    const std::unique_ptr<Message> message(static_cast<Message*>(data));
    if (env == nullptr) {
      return;
    }
    try {
      (*message)(env, Napi::Function(env, callback));
    } catch (const Napi::Error&) {  // NOLINT(bugprone-empty-catch)
      // Only an environment that is shutting down refuses to settle a promise. No one is listening.
    }
  }

  /// Node frees the channel after this returns, so the lock keeps `post` from using it later.
  static void onClosed(napi_env /*env*/, void* data, void* /*hint*/) {
    const std::unique_ptr<std::shared_ptr<Job>> owner(static_cast<std::shared_ptr<Job>*>(data));
    Job& job = **owner;
    const std::scoped_lock lock(job.mutex_);
    job.channel_ = nullptr;
    job.control_.cancelled = true;
    job.changed_.notify_all();
  }

  Napi::Promise::Deferred deferred_;
  std::mutex mutex_;
  std::condition_variable changed_;
  JobControl control_;
  napi_threadsafe_function channel_ = nullptr;
};

}  // namespace

Napi::Value startJob(Napi::Env env, Work work, const Napi::Function& callback) {
  const auto job = std::make_shared<Job>(env);
  const auto cancel = Napi::Function::New(env, [job](const Napi::CallbackInfo&) { job->cancel(); });
  const auto hurry = makeFunction(env, [job](const Fields& fields) {
    job->finishWithin(fields.number("seconds"));
    return Napi::Value();
  });
  const Napi::Object handle =
      record(env, {{"result", job->promise()}, {"cancel", cancel}, {"hurry", hurry}});
  job->open(env, callback);
  try {
    submit([job, work = std::move(work)] { job->run(work); });
  } catch (...) {
    job->close();
    throw;
  }
  return handle;
}

Napi::Value setKernelCallback(const Fields& request) {
  const Napi::Env env = request.env();
  const bool isFirst = env.GetInstanceData<Napi::FunctionReference>() == nullptr;
  auto callback =
      std::make_unique<Napi::FunctionReference>(Napi::Persistent(request.function("callback")));
  if (isFirst) {
    env.SetInstanceData(callback.release());
  } else {
    *env.GetInstanceData<Napi::FunctionReference>() = std::move(*callback);
  }
  return Napi::Boolean::New(env, isFirst);
}

Napi::Value startQuickJob(Napi::Env env, double flops, Work work) {
  constexpr double kMostQuickFlops = 1e7;
  return flops > kMostQuickFlops ? startJob(env, std::move(work))
                                 : record(env, {{"now", work(Host())(env)}});
}

}  // namespace krige::bindings
