#include "math/parallel.hpp"

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <deque>
#include <exception>
#include <mutex>
#include <new>
#include <thread>
#include <vector>

#include "math/error.hpp"

#ifdef _WIN32
#include <process.h>
#else
#include <pthread.h>
#endif

namespace krige {
namespace {

/// About 50 µs of arithmetic, which is what waking another thread costs in a virtual machine.
constexpr double kSmallestSharedWork = 2e6;

/// Loops follow each other closely inside a job. Spinning this long saves a wake-up for each.
constexpr std::chrono::microseconds kSpinTime{100};

/// The most threads that may be waiting for JavaScript at once.
constexpr int kMostWaitingThreads = 512;

/// glibc's usual size. musl's 128 kB and macOS's 512 kB are too small: Eigen puts temporaries of up
/// to 128 kB each on the stack. Only the pages in use take memory.
constexpr unsigned kStackBytes = 8U << 20U;

thread_local const JobControl* currentControl = nullptr;
thread_local bool isPoolThread = false;

double secondsNow() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

template <class Condition>
bool spinUntil(Condition condition) {
  const auto deadline = std::chrono::steady_clock::now() + kSpinTime;
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) {
      return false;
    }
    std::this_thread::yield();
  }
  return true;
}

/// glibc gives free memory back to the system unless it is under twice the largest block yet freed.
/// A loop's temporaries would then be paged in again at each step, which can take longer than the
/// step. Freeing one block raises that floor, and leaves any setting of the host program alone.
void keepTemporariesMapped() {
  constexpr std::size_t kBlockBytes = 4U << 20U;
  void* volatile block = ::operator new(kBlockBytes, std::nothrow);
  ::operator delete(block);
}

/// Starts a thread that runs until the process ends. `std::thread` cannot be given a stack's size.
template <void (*Body)()>
bool tryStartThread() {
#ifdef _WIN32
  constexpr unsigned kSizeIsReservation = 0x10000;
  const auto entry = [](void* /*argument*/) {
    Body();
    return 0U;
  };
  return _beginthreadex(nullptr, kStackBytes, entry, nullptr, kSizeIsReservation, nullptr) != 0;
#else
  const auto entry = [](void* /*argument*/) -> void* {
    Body();
    return nullptr;
  };
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
  pthread_attr_setstacksize(&attributes, kStackBytes);
  pthread_t thread{};
  const bool started = pthread_create(&thread, &attributes, entry, nullptr) == 0;
  pthread_attr_destroy(&attributes);
  return started;
#endif
}

/// One `parallelFor`. It lives on the stack of its owner, who outwaits every helper.
struct Loop {
  Index count;
  const std::function<void(Index)>* body;
  const JobControl* control;
  std::atomic<Index> next = 0;
  std::atomic<int> helpers = 0;
  std::atomic<bool> failed = false;
  std::exception_ptr failure = nullptr;

  void drain() {
    const ControlScope scope(control);
    try {
      while (true) {
        // Before the claim: others may wait on a claimed index, so it has to run.
        throwIfCancelled();
        const Index index = next++;
        if (index >= count) {
          return;
        }
        (*body)(index);
      }
    } catch (...) {
      next = count;
      if (!failed.exchange(true)) {
        failure = std::current_exception();
      }
    }
  }
};

class Pool {
 public:
  /// Never destroyed: the process may exit while threads compute.
  static Pool& instance() {
    static Pool* const pool = new Pool();
    return *pool;
  }

  [[nodiscard]] int limit() const { return limit_; }

  void setLimit(int threads) {
    const std::scoped_lock lock(mutex_);
    limit_ = threads;
  }

  void submit(std::function<void()> job) {
    const std::scoped_lock lock(mutex_);
    startThreads();
    jobs_.push_back(std::move(job));
    announce();
  }

  void share(Loop& loop) {
    {
      const std::scoped_lock lock(mutex_);
      startThreads();
      loops_.push_back(&loop);
      announce();
    }
    loop.drain();
    std::unique_lock lock(mutex_);
    std::erase(loops_, &loop);
    lock.unlock();
    const auto helpersLeft = [&] { return loop.helpers == 0; };
    if (!spinUntil(helpersLeft)) {
      lock.lock();
      const bool replaced = isPoolThread && tryStandAside();
      helperDone_.wait(lock, helpersLeft);
      if (replaced) {
        stepBackIn();
      }
    }
  }

  void beginWaiting() {
    const std::scoped_lock lock(mutex_);
    if (!tryStandAside()) {
      throw Error("LIMIT_EXCEEDED",
                  "Too many searches are waiting for JavaScript functions. Run fewer at once.");
    }
  }

  void endWaiting() {
    const std::scoped_lock lock(mutex_);
    stepBackIn();
  }

 private:
  Pool() { keepTemporariesMapped(); }

  static void threadMain() { instance().work(); }

  // The members below are called with `mutex_` held, `work` excepted.

  void announce() {
    ++announcements_;
    workOffered_.notify_all();
  }

  bool tryStartThreads(int wanted) {
    while (threads_ < wanted && tryStartThread<threadMain>()) {
      ++threads_;
    }
    return threads_ >= wanted;
  }

  void startThreads() {
    if (!tryStartThreads(limit_ + waiting_) && threads_ == 0) {
      throw Error("LIMIT_EXCEEDED", "The system refused a thread. Raise its limit on threads.");
    }
  }

  bool tryStandAside() {
    if (waiting_ == kMostWaitingThreads || !tryStartThreads(limit_ + waiting_ + 1)) {
      return false;
    }
    ++waiting_;
    --computing_;
    announce();
    return true;
  }

  void stepBackIn() {
    --waiting_;
    ++computing_;
  }

  bool runJob(std::unique_lock<std::mutex>& lock) {
    if (jobs_.empty()) {
      return false;
    }
    std::function<void()> job = std::move(jobs_.front());
    jobs_.pop_front();
    ++computing_;
    lock.unlock();
    job();
    job = nullptr;
    lock.lock();
    --computing_;
    return true;
  }

  bool helpLoop(std::unique_lock<std::mutex>& lock) {
    const auto open = std::ranges::find_if(loops_, [](Loop* l) { return l->next < l->count; });
    if (open == loops_.end()) {
      return false;
    }
    Loop& loop = **open;
    ++loop.helpers;
    ++computing_;
    lock.unlock();
    loop.drain();
    lock.lock();
    --computing_;
    --loop.helpers;
    helperDone_.notify_all();
    return true;
  }

  [[noreturn]] void work() {
    isPoolThread = true;
#ifdef EIGEN_VECTORIZE_SSE2
    // Covariances of distant points underflow, and some processors are a hundred times slower on
    // subnormal numbers. These bits flush them to zero, on the pool's own threads only.
    _mm_setcsr(_mm_getcsr() | 0x8040U);
#endif
    std::unique_lock lock(mutex_);
    while (true) {
      const bool admitted = computing_ < limit_;
      if (admitted && (runJob(lock) || helpLoop(lock))) {
        continue;
      }
      const auto announced = [this, seen = announcements_.load()] {
        return announcements_ != seen;
      };
      if (admitted && spinning_ + computing_ < limit_) {
        ++spinning_;
        lock.unlock();
        spinUntil(announced);
        lock.lock();
        --spinning_;
      }
      workOffered_.wait(lock, announced);
    }
  }

  std::mutex mutex_;
  std::condition_variable workOffered_;
  std::condition_variable helperDone_;
  std::deque<std::function<void()>> jobs_;
  std::vector<Loop*> loops_;
  std::atomic<std::uint64_t> announcements_ = 0;
  std::atomic<int> limit_ = 1;
  int threads_ = 0;
  int computing_ = 0;
  int spinning_ = 0;
  int waiting_ = 0;
};

}  // namespace

void setThreadLimit(int threads) { Pool::instance().setLimit(threads); }

int threadLimit() { return Pool::instance().limit(); }

void submit(std::function<void()> job) { Pool::instance().submit(std::move(job)); }

void parallelFor(Index count, double workPerIndex, const std::function<void(Index)>& body) {
  Loop loop{.count = count, .body = &body, .control = currentControl};
  if (count > 1 && threadLimit() > 1 &&
      static_cast<double>(count) * workPerIndex >= kSmallestSharedWork) {
    Pool::instance().share(loop);
  } else {
    loop.drain();
  }
  if (loop.failure) {
    std::rethrow_exception(loop.failure);
  }
}

ControlScope::ControlScope(const JobControl* control) : outer_(currentControl) {
  currentControl = control;
}

ControlScope::~ControlScope() { currentControl = outer_; }

void JobControl::finishWithin(double seconds) { deadline = secondsNow() + seconds; }

double secondsLeft() {
  const double deadline = currentControl == nullptr ? kInfinity : currentControl->deadline.load();
  return deadline == kInfinity ? kInfinity : deadline - secondsNow();
}

Points callHostKernel(const Points& request) {
  require(currentControl != nullptr && currentControl->hostKernel, "No host computes this kernel.");
  return currentControl->hostKernel(request);
}

void throwIfCancelled() {
  if (currentControl != nullptr && currentControl->cancelled) {
    throw Error("ABORTED", "The work was aborted.");
  }
}

WaitingScope::WaitingScope() {
  if (isPoolThread) {
    Pool::instance().beginWaiting();
  }
}

WaitingScope::~WaitingScope() {
  if (isPoolThread) {
    Pool::instance().endWaiting();
  }
}

}  // namespace krige
