// How the engine reads what its host asks for, without knowing the host.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "math/error.hpp"
#include "math/random.hpp"
#include "math/types.hpp"

namespace krige {

class GaussianProcess;

/// The most numbers in one array, in or out: 2 GiB of doubles.
inline constexpr Index kMostNumbers = Index{1} << 28U;

/// The factor of this many rows takes 800 MB.
inline constexpr Index kMostRows = 10'000;

/// For a size that may be anything but 0.
inline constexpr Index kAnySize = -1;

/// Throws `LIMIT_EXCEEDED` if `size` is above `limit`. `what` says what was counted.
inline void requireAtMost(double size, Index limit, const std::string& what) {
  if (size > static_cast<double>(limit)) {
    throw Error("LIMIT_EXCEEDED", "Too many " + what + ": the limit is " + std::to_string(limit) +
                                      ". Ask for less at once.");
  }
}

/// Named values. Every reader checks type, shape and range, throws an error that names the value,
/// and returns a copy.
class Settings {
 public:
  enum class Range : std::uint8_t { Finite, Extended };
  using Visitor = std::function<void(const Settings&)>;

  [[nodiscard]] virtual bool has(const char* name) const = 0;
  [[nodiscard]] virtual bool flag(const char* name) const = 0;
  [[nodiscard]] virtual double number(const char* name) const = 0;
  [[nodiscard]] virtual double positive(const char* name) const = 0;
  [[nodiscard]] virtual Index integer(const char* name, Index least, Index most) const = 0;
  [[nodiscard]] virtual Seed seed(const char* name) const = 0;

  /// Empty unless it is text.
  [[nodiscard]] virtual std::string text(const char* name) const = 0;

  /// Whole numbers from 0 to `count` − 1.
  [[nodiscard]] virtual std::vector<Index> indices(const char* name, Index count) const = 0;

  /// `Extended` allows infinities; nothing allows NaN.
  [[nodiscard]] Vector vector(const char* name, Index size, Range range = Range::Finite) const {
    return readVector(name, size, range);
  }

  /// With at least one row.
  [[nodiscard]] Points matrix(const char* name, Index columns, Range range = Range::Finite) const {
    return readMatrix(name, columns, range);
  }

  /// The same, or no rows if it is absent.
  [[nodiscard]] Points optionalMatrix(const char* name, Index columns) const {
    return has(name) ? matrix(name, columns) : Points(0, columns);
  }

  [[nodiscard]] virtual std::shared_ptr<const GaussianProcess> model(const char* name) const = 0;

  /// Visits the settings that are nested under `name`.
  virtual void within(const char* name, const Visitor& visit) const = 0;

  /// Visits each of a list of 1 to `most`.
  virtual void forEach(const char* name, Index most, const Visitor& visit) const = 0;

  /// The row of `table` whose `name` the text is.
  template <class Table>
  [[nodiscard]] const auto& rowOf(const char* name, const Table& table) const {
    const std::string wanted = text(name);
    std::string known;
    for (const auto& row : table) {
      if (row.name == wanted) {
        return row;
      }
      known.append(known.empty() ? "" : ", ").append(row.name);
    }
    fail(name, "one of " + known);
  }

  /// The option that the text names.
  template <class Option>
  struct Named {
    std::string_view name;
    Option option;
  };
  template <class Option>
  [[nodiscard]] Option choice(const char* name,
                              std::initializer_list<Named<Option>> options) const {
    return rowOf(name, options).option;
  }

  /// Throws "`name` must be `expectation`."
  [[noreturn]] void fail(const char* name, const std::string& expectation) const {
    refuse(pathOf(name) + " must be " + expectation + ".");
  }

  virtual ~Settings() = default;

 protected:
  Settings() = default;
  Settings(const Settings&) = default;
  Settings& operator=(const Settings&) = default;

  [[nodiscard]] virtual std::string pathOf(const char* name) const = 0;
  [[nodiscard]] virtual Vector readVector(const char* name, Index size, Range range) const = 0;
  [[nodiscard]] virtual Points readMatrix(const char* name, Index columns, Range range) const = 0;
};

}  // namespace krige
