// A test harness small enough to need no download.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "math/random.hpp"
#include "math/types.hpp"

namespace krige::test {

struct Case {
  const char* name;
  void (*body)();
};

std::vector<Case> algebraCases();
std::vector<Case> samplingCases();
std::vector<Case> searchCases();
std::vector<Case> modelCases();
std::vector<Case> parallelCases();
std::vector<Case> networkCases();
std::vector<Case> designCases();

/// Each of these ends the case with a failure that quotes `what`.
void check(bool condition, const std::string& what);
void checkClose(double actual, double expected, double tolerance, const std::string& what);

/// The code of the `Error` that `action` throws, or "none".
std::string errorCode(const std::function<void()>& action);

/// Uniform on the unit cube.
Points randomPoints(Index rows, Index columns, Seed seed);

}  // namespace krige::test
