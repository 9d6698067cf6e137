// Windows has no process groups, and the job object in which Node puts its children lets theirs
// slip out. So each program that a trial runs gets a job object of its own, nested in Node's.
#ifdef _WIN32

#include <windows.h>

// This needs windows.h first.
#include <tlhelp32.h>

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

#include "addon.hpp"
#include "results.hpp"

namespace krige::bindings {
namespace {

using SystemHandle = std::unique_ptr<void, decltype(&CloseHandle)>;

/// An open handle keeps `id` from passing to another process.
struct Process {
  explicit Process(DWORD number)
      : id(number),
        handle(OpenProcess(PROCESS_SET_QUOTA | PROCESS_TERMINATE | PROCESS_QUERY_INFORMATION, FALSE,
                           number),
               CloseHandle) {
    FILETIME unused{};
    GetProcessTimes(handle.get(), &created, &unused, &unused, &unused);
  }

  DWORD id;
  SystemHandle handle;
  FILETIME created{};
};

/// A process and all that it starts. Unless they are released, they end with this object or with
/// this process, however that ends.
class ProcessTree {
 public:
  explicit ProcessTree(DWORD leader) : job_(CreateJobObjectW(nullptr, nullptr), CloseHandle) {
    setLimits(JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE);
    adopt(Process(leader));
    // Node cannot start a process suspended, so it may have children already.
    adoptDescendants();
  }

  void end() {
    adoptDescendants();
    TerminateJobObject(job_.get(), 1);
    for (const Process& process : known_) {
      TerminateProcess(process.handle.get(), 1);  // It may be in a job that ours cannot nest in.
    }
  }

  void release() {
    setLimits(0);
    job_.reset();
    known_.clear();
  }

  [[nodiscard]] bool isRunning() const {
    JOBOBJECT_BASIC_ACCOUNTING_INFORMATION account{};
    return job_ &&
           QueryInformationJobObject(job_.get(), JobObjectBasicAccountingInformation, &account,
                                     sizeof(account), nullptr) != 0 &&
           account.ActiveProcesses > 0;
  }

 private:
  /// A program that asks for its child to leave the job would fail if that were forbidden.
  void setLimits(DWORD flags) {
    JOBOBJECT_EXTENDED_LIMIT_INFORMATION limits{};
    limits.BasicLimitInformation.LimitFlags = flags | JOB_OBJECT_LIMIT_BREAKAWAY_OK;
    if (job_) {
      SetInformationJobObject(job_.get(), JobObjectExtendedLimitInformation, &limits,
                              sizeof(limits));
    }
  }

  void adopt(Process process) {
    if (process.handle) {
      AssignProcessToJobObject(job_.get(), process.handle.get());
      known_.push_back(std::move(process));
    }
  }

  void adoptIfChild(const PROCESSENTRY32W& entry) {
    const auto parent = std::ranges::find(known_, entry.th32ParentProcessID, &Process::id);
    if (parent != known_.end() &&
        std::ranges::find(known_, entry.th32ProcessID, &Process::id) == known_.end()) {
      Process child(entry.th32ProcessID);
      // An older process is the orphan of another that once had the parent's id.
      if (CompareFileTime(&child.created, &parent->created) >= 0) {
        adopt(std::move(child));
      }
    }
  }

  /// Each pass finds at least one more generation. The limit is for a program that never stops
  /// starting others, which by then are born into the job.
  void adoptDescendants() {
    constexpr int kMostPasses = 16;
    std::size_t before = 0;
    for (int pass = 0; pass < kMostPasses && known_.size() > before; ++pass) {
      before = known_.size();
      HANDLE snapshot = CreateToolhelp32Snapshot(TH32CS_SNAPPROCESS, 0);
      if (snapshot == INVALID_HANDLE_VALUE) {
        return;
      }
      const SystemHandle owner(snapshot, CloseHandle);
      PROCESSENTRY32W entry{};
      entry.dwSize = sizeof(entry);
      for (BOOL found = Process32FirstW(snapshot, &entry); found != 0;
           found = Process32NextW(snapshot, &entry)) {
        adoptIfChild(entry);
      }
    }
  }

  SystemHandle job_;
  std::vector<Process> known_;
};

}  // namespace

Napi::Value holdProcessTree(const Fields& request) {
  const auto tree =
      std::make_shared<ProcessTree>(static_cast<DWORD>(request.integer("pid", 1, MAXDWORD)));
  const auto action = [&](void (ProcessTree::*method)()) {
    return Napi::Function::New(request.env(),
                               [tree, method](const Napi::CallbackInfo&) { (*tree.*method)(); });
  };
  const auto isRunning = [tree](const Napi::CallbackInfo& info) {
    return Napi::Boolean::New(info.Env(), tree->isRunning());
  };
  return record(request.env(), {{"end", action(&ProcessTree::end)},
                                {"release", action(&ProcessTree::release)},
                                {"isRunning", Napi::Function::New(request.env(), isRunning)}});
}

}  // namespace krige::bindings

#endif
