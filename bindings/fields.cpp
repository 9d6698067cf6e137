#include "fields.hpp"

#include <cmath>

#include "model_handle.hpp"

namespace krige::bindings {

Fields::Fields(const Napi::Value& value, std::string path) : path_(std::move(path)) {
  if (!value.IsObject()) {
    refuse((path_.empty() ? "The argument" : path_) + " must be an object.");
  }
  object_ = value.As<Napi::Object>();
}

std::string Fields::pathOf(const char* name) const {
  return path_.empty() ? name : path_ + "." + name;
}

std::string Fields::text(const char* name) const {
  const Napi::Value value = get(name);
  return value.IsString() ? value.As<Napi::String>().Utf8Value() : "";
}

SharedModel Fields::model(const char* name) const { return unwrapModel(get(name)); }

void Fields::forEach(const char* name, Index most, const Visitor& visit) const {
  for (const Fields& item : objects(name, most)) {
    visit(item);
  }
}

bool Fields::flag(const char* name) const {
  const Napi::Value value = get(name);
  if (!value.IsBoolean()) {
    fail(name, "true or false");
  }
  return value.As<Napi::Boolean>().Value();
}

double Fields::number(const char* name) const {
  const Napi::Value value = get(name);
  if (!value.IsNumber() || !std::isfinite(value.As<Napi::Number>().DoubleValue())) {
    fail(name, "a finite number");
  }
  return value.As<Napi::Number>().DoubleValue();
}

double Fields::positive(const char* name) const {
  const double value = number(name);
  if (value <= 0.0) {
    fail(name, "above 0");
  }
  return value;
}

Index Fields::integer(const char* name, Index least, Index most) const {
  const double value = number(name);
  if (value != std::floor(value) || value < static_cast<double>(least) ||
      value > static_cast<double>(most)) {
    fail(name, "a whole number from " + std::to_string(least) + " to " + std::to_string(most));
  }
  return static_cast<Index>(value);
}

Seed Fields::seed(const char* name) const {
  return static_cast<Seed>(integer(name, 0, (Index{1} << 53U) - 1));
}

Napi::Function Fields::function(const char* name) const {
  const Napi::Value value = get(name);
  if (!value.IsFunction()) {
    fail(name, "a function");
  }
  return value.As<Napi::Function>();
}

/// The view is good only until JavaScript next runs, as it may in any getter.
Eigen::Map<const Vector> Fields::numbers(const char* name, Index size) const {
  const Napi::Value value = get(name);
  if (!value.IsTypedArray() ||
      value.As<Napi::TypedArray>().TypedArrayType() != napi_float64_array) {
    fail(name, "a Float64Array");
  }
  const auto array = value.As<Napi::Float64Array>();
  const auto length = static_cast<Index>(array.ElementLength());
  if (length == 0) {
    fail(name, "filled with numbers, but it is empty or its buffer was transferred");
  }
  if (size != kAnySize && length != size) {
    fail(name, "of length " + std::to_string(size) + ", not " + std::to_string(length));
  }
  if (length > kMostNumbers) {
    requireAtMost(static_cast<double>(length), kMostNumbers, "numbers in " + pathOf(name));
  }
  return {array.Data(), length};
}

void Fields::checkRange(const char* name, const double* numbers, Index count, Range range) const {
  for (Index i = 0; i < count; ++i) {
    if (range == Range::Finite ? !std::isfinite(numbers[i]) : std::isnan(numbers[i])) {
      fail(name, std::string(range == Range::Finite ? "finite" : "free of NaN") + ", but entry " +
                     std::to_string(i) + " is not");
    }
  }
}

Vector Fields::readVector(const char* name, Index size, Range range) const {
  Vector copy = numbers(name, size);
  checkRange(name, copy.data(), copy.size(), range);
  return copy;
}

std::vector<Index> Fields::indices(const char* name, Index count) const {
  std::vector<Index> list;
  for (const double value : vector(name, kAnySize)) {
    if (value != std::floor(value) || value < 0.0 || value >= static_cast<double>(count)) {
      fail(name, "whole numbers from 0 to " + std::to_string(count - 1));
    }
    list.push_back(static_cast<Index>(value));
  }
  return list;
}

Points Fields::readMatrix(const char* name, Index columns, Range range) const {
  const Fields shape = object(name);
  const Index rows = shape.integer("rows", 1, kMostNumbers);
  const Index width = shape.integer("columns", 1, kMostNumbers);
  if (columns != kAnySize && width != columns) {
    fail(name, std::to_string(columns) + " columns wide, not " + std::to_string(width));
  }
  Points copy = Eigen::Map<const Points>(shape.numbers("data", rows * width).data(), rows, width);
  checkRange(name, copy.data(), copy.size(), range);
  return copy;
}

std::vector<Napi::Value> Fields::array(const char* name, Index most) const {
  const Napi::Value value = get(name);
  const std::uint32_t length = value.IsArray() ? value.As<Napi::Array>().Length() : 0;
  if (length == 0 || Index{length} > most) {
    fail(name, "an array of 1 to " + std::to_string(most) + " items");
  }
  std::vector<Napi::Value> elements;
  elements.reserve(length);
  for (std::uint32_t i = 0; i < length; ++i) {
    elements.push_back(value.As<Napi::Array>().Get(i));
  }
  return elements;
}

std::vector<Fields> Fields::objects(const char* name, Index most) const {
  std::vector<Fields> items;
  for (const Napi::Value& element : array(name, most)) {
    items.emplace_back(element, pathOf(name) + "[" + std::to_string(items.size()) + "]");
  }
  return items;
}

}  // namespace krige::bindings
