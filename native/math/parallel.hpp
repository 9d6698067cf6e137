// The process's one thread pool, and the cancellation and deadlines of the jobs that run on it.
#pragma once

#include <atomic>
#include <functional>

#include "math/types.hpp"

namespace krige {

/// Sets how many threads may compute at once. The default is 1.
void setThreadLimit(int threads);
int threadLimit();

/// Runs `job`, which must not throw, on the pool. Jobs start in the order given.
void submit(std::function<void()> job);

/// Calls `body(0)` … `body(count − 1)`, sharing them with idle threads, and rethrows a failure.
///
/// Indices are claimed in rising order. Results stay independent of the thread count as long as
/// each index writes only its own output and the caller combines those in order.
/// `workPerIndex` is a rough count of flops: small loops are not worth waking a thread for.
void parallelFor(Index count, double workPerIndex, const std::function<void(Index)>& body);

/// What another thread may ask of a job while it runs.
struct JobControl {
  std::atomic<bool> cancelled = false;
  /// In seconds on the steady clock.
  std::atomic<double> deadline = kInfinity;

  /// The way to kernels that are functions of the host's. A model outlives the job that fitted it,
  /// so it cannot hold that way itself.
  std::function<Points(const Points&)> hostKernel;

  void finishWithin(double seconds);
};

/// While one lives, the work of this thread, with all that it shares out, obeys `control`.
class ControlScope {
 public:
  explicit ControlScope(const JobControl* control);
  ~ControlScope();
  ControlScope(const ControlScope&) = delete;
  ControlScope& operator=(const ControlScope&) = delete;

 private:
  const JobControl* outer_;
};

/// The time to this thread's job's deadline, infinite if it has none. Searches that run out of it
/// return the best that they have.
double secondsLeft();

/// Asks the `hostKernel` of this thread's job.
Points callHostKernel(const Points& request);

/// Throws `ABORTED` if this thread's job is cancelled. `parallelFor` calls it before every index.
void throwIfCancelled();

/// While one lives, this thread waits and another may compute in its place. Without that, a job
/// that waits for JavaScript which itself needs the engine would wait for ever.
class WaitingScope {
 public:
  WaitingScope();
  ~WaitingScope();
  WaitingScope(const WaitingScope&) = delete;
  WaitingScope& operator=(const WaitingScope&) = delete;
};

}  // namespace krige
