// The process's one thread pool, and cancellation of the jobs that run on it.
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

/// While one lives, the work of this thread, with all that it shares out, obeys `cancelled`.
class CancellationScope {
 public:
  explicit CancellationScope(const std::atomic<bool>* cancelled);
  ~CancellationScope();
  CancellationScope(const CancellationScope&) = delete;
  CancellationScope& operator=(const CancellationScope&) = delete;

 private:
  const std::atomic<bool>* outer_;
};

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
