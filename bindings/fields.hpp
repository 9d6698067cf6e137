#pragma once

#include <napi.h>

#include <cstdint>
#include <initializer_list>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "math/error.hpp"
#include "math/random.hpp"
#include "math/types.hpp"

namespace krige::bindings {

/// The most numbers in one array, in or out: 2 GiB of doubles.
inline constexpr Index kMostNumbers = Index{1} << 28U;

/// For a size that may be anything but 0.
inline constexpr Index kAnySize = -1;

/// Throws `LIMIT_EXCEEDED` if `size` is above `limit`. `what` says what was counted.
void requireAtMost(double size, Index limit, const std::string& what);

/// Reads the fields of a JavaScript object. Every reader checks type, shape and range, throws an
/// error that names the field, and returns a copy, so that nothing refers to JavaScript's memory.
class Fields {
 public:
  enum class Range : std::uint8_t { Finite, Extended };

  Fields(const Napi::Value& value, std::string path);

  [[nodiscard]] Napi::Env env() const { return object_.Env(); }
  [[nodiscard]] bool has(const char* name) const { return !get(name).IsUndefined(); }
  [[nodiscard]] Napi::Value get(const char* name) const { return object_.Get(name); }

  [[nodiscard]] bool flag(const char* name) const;
  [[nodiscard]] double number(const char* name) const;
  [[nodiscard]] double positive(const char* name) const;
  [[nodiscard]] Index integer(const char* name, Index least, Index most) const;
  [[nodiscard]] Seed seed(const char* name) const;
  [[nodiscard]] Napi::Function function(const char* name) const;
  [[nodiscard]] Fields object(const char* name) const { return {get(name), pathOf(name)}; }

  /// A Float64Array. `Extended` allows infinities; nothing allows NaN.
  [[nodiscard]] Vector vector(const char* name, Index size, Range range = Range::Finite) const;

  /// A Float64Array of whole numbers from 0 to `count` − 1.
  [[nodiscard]] std::vector<Index> indices(const char* name, Index count) const;

  /// `{ rows, columns, data }`, with at least one row.
  [[nodiscard]] Points matrix(const char* name, Index columns, Range range = Range::Finite) const;

  /// The same, or no rows if the field is absent.
  [[nodiscard]] Points optionalMatrix(const char* name, Index columns) const {
    return has(name) ? matrix(name, columns) : Points(0, columns);
  }

  /// The elements of an array of 1 to `most`.
  [[nodiscard]] std::vector<Napi::Value> array(const char* name, Index most) const;

  /// The same, where each is an object.
  [[nodiscard]] std::vector<Fields> objects(const char* name, Index most) const;

  /// The option that a string names.
  template <class Option>
  [[nodiscard]] Option choice(
      const char* name, std::initializer_list<std::pair<std::string_view, Option>> options) const {
    const Napi::Value value = get(name);
    const std::string text = value.IsString() ? value.As<Napi::String>().Utf8Value() : "";
    std::string known;
    for (const auto& [label, option] : options) {
      if (label == text) {
        return option;
      }
      known.append(known.empty() ? "" : ", ").append(label);
    }
    fail(name, "one of " + known);
  }

  /// Throws "`name` must be `expectation`."
  [[noreturn]] void fail(const char* name, const std::string& expectation) const;

 private:
  [[nodiscard]] std::string pathOf(const char* name) const;
  [[nodiscard]] Eigen::Map<const Vector> numbers(const char* name, Index size) const;
  void checkRange(const char* name, const double* numbers, Index count, Range range) const;

  Napi::Object object_;
  std::string path_;
};

}  // namespace krige::bindings
