#pragma once

#include <cstdint>
#include <cstring>
#include <string>
#include <type_traits>

#include "model/errors.hpp"

namespace sward {

// The header of any checkpoint: numbers as they lie in memory, and each list after its length. One
// function `archive(Archive&, T&)` lists the members of a type, for writing and for reading.
class Archive {
 public:
  Archive() = default;
  explicit Archive(std::string saved) : bytes_(std::move(saved)), reading_(true) {}

  const std::string& bytes() const { return bytes_; }
  // Whether all has been read: what a later version added is then absent.
  bool exhausted() const { return reading_ && position_ == bytes_.size(); }

  template <class... Values>
  void operator()(Values&... values) {
    (pass(values), ...);
  }

  // Returns the version that was saved, which may be an earlier one.
  int require_version(int latest) {
    version_ = latest;
    pass(version_);
    if (version_ < 1 || version_ > latest)
      throw InputError("the saved solver state is of another version");
    return version_;
  }
  int version() const { return version_; }

 private:
  template <class T>
  void pass(T& value) {
    if constexpr (std::is_arithmetic_v<T> || std::is_enum_v<T>) {
      if (reading_) {
        require_bytes(sizeof value);
        std::memcpy(&value, &bytes_[position_], sizeof value);
        position_ += sizeof value;
      } else {
        bytes_.append(reinterpret_cast<const char*>(&value), sizeof value);
      }
    } else if constexpr (requires { value.begin(); }) {
      if constexpr (requires { value.resize(0); }) {
        std::uint64_t count = value.size();
        pass(count);
        if (reading_) require_bytes(count);
        value.resize(count);
      }
      for (auto& element : value) pass(element);
    } else {
      archive(*this, value);
    }
  }

  void require_bytes(std::uint64_t count) const {
    if (count > bytes_.size() - position_) throw RunError("a checkpoint is cut short");
  }

  std::string bytes_;
  bool reading_ = false;
  int version_ = 0;
  std::size_t position_ = 0;
};

}  // namespace sward
