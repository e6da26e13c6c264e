#pragma once

#include <hdf5.h>

#include <string>
#include <vector>

#include "io/hdf5/hdf5.hpp"

// Shared by the hdf5_*.cpp files alone.
namespace sward::h5 {

static_assert(std::is_same_v<hid_t, std::int64_t>, "sward needs HDF5 1.10 or later");

// Holds a dataspace, type, attribute or property list for one scope.
class Scoped {
 public:
  explicit Scoped(hid_t id) : id_(id) {}
  ~Scoped() {
    if (id_ >= 0) H5Idec_ref(id_);
  }
  Scoped(const Scoped&) = delete;
  Scoped& operator=(const Scoped&) = delete;
  operator hid_t() const { return id_; }

 private:
  hid_t id_;
};

// Throws RunError with the cause of the last failure unless the outcome is a success.
hid_t checked_in(const std::string& file_name, hid_t outcome, const char* action);

// Attributes of a group whose values lie in another file.
inline constexpr const char* kLinkedFile = "linked_file";
inline constexpr const char* kLinkedGroup = "linked_group";

// Names are UTF-8, and missing parents are made.
Scoped link_properties();
Scoped stored_type(Type type);
// A scalar if the shape is empty.
Scoped dataspace(const Shape& shape);
// Copies the strings that HDF5 allocated, and frees them.
std::vector<std::string> adopt_strings(const std::vector<char*>& strings);
std::vector<const char*> c_strings(const std::vector<std::string>& strings);

}  // namespace sward::h5
