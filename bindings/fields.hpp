#pragma once

#include <napi.h>

#include <string>
#include <vector>

#include "math/settings.hpp"

namespace krige::bindings {

/// The fields of a JavaScript object. Nothing that is read from them refers to JavaScript's memory.
/// A vector is a Float64Array, and a matrix is `{ rows, columns, data }`.
class Fields final : public Settings {
 public:
  Fields(const Napi::Value& value, std::string path);

  [[nodiscard]] Napi::Env env() const { return object_.Env(); }
  [[nodiscard]] Napi::Value get(const char* name) const { return object_.Get(name); }
  [[nodiscard]] Napi::Function function(const char* name) const;
  [[nodiscard]] Fields object(const char* name) const { return {get(name), pathOf(name)}; }

  /// The objects of an array of 1 to `most`.
  [[nodiscard]] std::vector<Fields> objects(const char* name, Index most) const;

  [[nodiscard]] bool has(const char* name) const override { return !get(name).IsUndefined(); }
  [[nodiscard]] bool flag(const char* name) const override;
  [[nodiscard]] double number(const char* name) const override;
  [[nodiscard]] double positive(const char* name) const override;
  [[nodiscard]] Index integer(const char* name, Index least, Index most) const override;
  [[nodiscard]] Seed seed(const char* name) const override;
  [[nodiscard]] std::string text(const char* name) const override;
  [[nodiscard]] std::vector<Index> indices(const char* name, Index count) const override;
  [[nodiscard]] std::shared_ptr<const GaussianProcess> model(const char* name) const override;
  void within(const char* name, const Visitor& visit) const override { visit(object(name)); }
  void forEach(const char* name, Index most, const Visitor& visit) const override;

 protected:
  [[nodiscard]] std::string pathOf(const char* name) const override;
  [[nodiscard]] Vector readVector(const char* name, Index size, Range range) const override;
  [[nodiscard]] Points readMatrix(const char* name, Index columns, Range range) const override;

 private:
  [[nodiscard]] std::vector<Napi::Value> array(const char* name, Index most) const;
  [[nodiscard]] Eigen::Map<const Vector> numbers(const char* name, Index size) const;
  void checkRange(const char* name, const double* numbers, Index count, Range range) const;

  Napi::Object object_;
  std::string path_;
};

}  // namespace krige::bindings
