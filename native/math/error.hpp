#pragma once

#include <stdexcept>
#include <string>

namespace krige {

/// Every failure that the engine reports. `code` becomes the `code` of a `KrigeError`.
class Error : public std::runtime_error {
 public:
  /// `code` must be a string literal.
  Error(const char* code, const std::string& message) : std::runtime_error(message), code_(code) {}

  [[nodiscard]] const char* code() const noexcept { return code_; }

 private:
  const char* code_;
};

[[noreturn]] inline void refuse(const std::string& message) {
  throw Error("INVALID_ARGUMENT", message);
}

inline void require(bool condition, const char* message) {
  if (!condition) {
    refuse(message);
  }
}

}  // namespace krige
