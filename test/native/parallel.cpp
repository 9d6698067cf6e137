#include "math/parallel.hpp"

#include <atomic>

#include "check.hpp"
#include "math/error.hpp"

namespace krige::test {
namespace {

void nestedLoopsVisitEachIndexOnce() {
  Matrix visits = Matrix::Zero(200, 200);
  parallelFor(200, kInfinity,
              [&](Index j) { parallelFor(200, kInfinity, [&](Index i) { visits(i, j) += 1.0; }); });
  check((visits.array() == 1.0).all(), "every entry once");
}

void failuresAndCancellationEndALoop() {
  const auto failing = [](Index i) { require(i != 500, "refused"); };
  check(errorCode([&] { parallelFor(1000, kInfinity, failing); }) == "INVALID_ARGUMENT",
        "a failure is rethrown");

  JobControl control;
  std::atomic<int> calls = 0;
  const ControlScope scope(&control);
  const auto cancelling = [&](Index) {
    ++calls;
    control.cancelled = true;
  };
  check(errorCode([&] { parallelFor(1000, kInfinity, cancelling); }) == "ABORTED",
        "cancellation is reported");
  check(calls <= threadLimit(), "no thread starts a second index");
}

}  // namespace

std::vector<Case> parallelCases() {
  return {{"nested loops visit each index once", nestedLoopsVisitEachIndexOnce},
          {"failures and cancellation end a loop", failuresAndCancellationEndALoop}};
}

}  // namespace krige::test
