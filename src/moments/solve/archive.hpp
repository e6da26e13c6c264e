#pragma once

#include <cstring>
#include <string>
#include <type_traits>
#include <vector>

#include "model/errors.hpp"
#include "moments/records.hpp"
#include "moments/solve/integrator.hpp"

namespace sward {

// The header of a saved solver. One function `archive(Archive&, T&)` lists the members of a type,
// and serves both for writing and for reading.
class Archive {
 public:
  Archive() = default;
  explicit Archive(std::string saved) : bytes_(std::move(saved)), reading_(true) {}

  const std::string& bytes() const { return bytes_; }

  template <class... Values>
  void operator()(Values&... values) {
    (pass(values), ...);
  }

  // Changes whenever the members or their meaning do.
  void require_version(int version) {
    int saved = version;
    pass(saved);
    if (saved != version) throw InputError("the saved solver state is of another version");
  }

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
    if (count > bytes_.size() - position_) throw RunError("the saved solver state is cut short");
  }

  std::string bytes_;
  bool reading_ = false;
  std::size_t position_ = 0;
};

inline void archive(Archive& members, GridShape& shape) {
  members(shape.dimension, shape.radial, shape.extent, shape.points);
}

inline void archive(Archive& members, StepClock& clock) {
  members(clock.time, clock.next_step, clock.last_error, clock.evaluations);
}

}  // namespace sward
