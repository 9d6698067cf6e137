#include <cmath>
#include <iostream>
#include <sstream>
#include <stdexcept>

#include "check.hpp"
#include "math/error.hpp"
#include "math/parallel.hpp"

namespace krige::test {

void check(bool condition, const std::string& what) {
  if (!condition) {
    throw std::logic_error(what);
  }
}

void checkClose(double actual, double expected, double tolerance, const std::string& what) {
  if (std::isnan(actual - expected) || std::abs(actual - expected) > tolerance) {
    std::ostringstream message;
    message.precision(17);
    message << what << ": " << actual << " is not within " << tolerance << " of " << expected;
    throw std::logic_error(message.str());
  }
}

std::string errorCode(const std::function<void()>& action) {
  try {
    action();
  } catch (const Error& error) {
    return error.code();
  }
  return "none";
}

Points randomPoints(Index rows, Index columns, Seed seed) {
  Random random(seed);
  Points points(rows, columns);
  for (double& value : points.reshaped()) {
    value = random.uniform();
  }
  return points;
}

}  // namespace krige::test

int main() {
  using namespace krige::test;
  krige::setThreadLimit(3);
  int passed = 0;
  int failed = 0;
  for (const auto suite : {algebraCases, samplingCases, searchCases, modelCases, parallelCases,
                           networkCases, designCases}) {
    for (const Case& testCase : suite()) {
      try {
        testCase.body();
        ++passed;
      } catch (const std::exception& error) {
        std::cout << "FAILED " << testCase.name << ": " << error.what() << '\n';
        ++failed;
      }
    }
  }
  std::cout << passed << " passed, " << failed << " failed\n";
  return failed == 0 ? 0 : 1;
}
