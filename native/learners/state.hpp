// A trained learner is one flat vector of numbers, which the host keeps and may save. Users' files
// hold it, so its order never changes, and reading it checks every size and index.
#pragma once

#include <cmath>
#include <vector>

#include "math/error.hpp"
#include "math/types.hpp"

namespace krige::learners {

/// Training data: a row of inputs and a row of outputs for each example.
struct Examples {
  Points x;
  Points y;
};

/// A row for each point and a column for each output. `variance` has no rows if there is none.
struct Inference {
  Points mean;
  Points variance = {};
};

class StateWriter {
 public:
  void add(double number) { numbers_.push_back(number); }
  void addWhole(Index number) { add(static_cast<double>(number)); }

  /// Its two sizes, and then its columns.
  void addMatrix(const Matrix& matrix) {
    addWhole(matrix.rows());
    addWhole(matrix.cols());
    numbers_.insert(numbers_.end(), matrix.data(), matrix.data() + matrix.size());
  }

  [[nodiscard]] Vector finish() const {
    Vector state = Eigen::Map<const Vector>(numbers_.data(), sizeOf(numbers_));
    if (!state.allFinite()) {
      throw Error("NUMERICAL_FAILURE",
                  "Training overflowed. Scale the inputs, or lower any learning rate or degree.");
    }
    return state;
  }

 private:
  std::vector<double> numbers_;
};

class StateReader {
 public:
  static constexpr Index kAny = -1;

  /// It refers to `state`.
  explicit StateReader(const Vector& state) : state_(&state) {}

  double number() {
    check(next_ < state_->size());
    return (*state_)[next_++];
  }

  Index whole(Index least, Index most) { return toWhole(number(), least, most); }

  /// One of the enumerators from 0 to `last`.
  template <class Enumeration>
  Enumeration choice(Enumeration last) {
    return static_cast<Enumeration>(whole(0, static_cast<Index>(last)));
  }

  Matrix matrix(Index rows, Index columns) {
    const Index height = rows == kAny ? whole(0, state_->size()) : whole(rows, rows);
    const Index width = columns == kAny ? whole(0, state_->size()) : whole(columns, columns);
    check(width == 0 || height <= (state_->size() - next_) / width);
    next_ += height * width;
    return Eigen::Map<const Matrix>(state_->data() + next_ - height * width, height, width);
  }

  /// Refuses numbers that are left over.
  void finish() const { check(next_ == state_->size()); }

  static Index toWhole(double value, Index least, Index most) {
    check(value == std::floor(value) && value >= static_cast<double>(least) &&
          value <= static_cast<double>(most));
    return static_cast<Index>(value);
  }

  static void check(bool condition) {
    require(condition, "The trained model is damaged, or is for another number of inputs.");
  }

 private:
  const Vector* state_;
  Index next_ = 0;
};

}  // namespace krige::learners
