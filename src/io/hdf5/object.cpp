#include <fmt/format.h>

#include <cerrno>
#include <cstring>
#include <exception>

#include "io/hdf5/internal.hpp"
#include "model/errors.hpp"
#include "parallel/failure.hpp"

namespace sward::h5 {
namespace {

std::string cause_of_last_failure() {
  const int system_error = errno;
  std::string innermost;
  const auto keep_first = [](unsigned depth, const H5E_error2_t* error, void* text) -> herr_t {
    if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(text) = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_first, &innermost);
  // HDF5 buries the system's words in a long line.
  const std::string lead = "error message = '";
  if (const auto at = innermost.find(lead); at != std::string::npos) {
    const auto from = at + lead.size();
    return innermost.substr(from, innermost.find('\'', from) - from);
  }
  if (system_error == ENOSPC || system_error == EDQUOT || system_error == EFBIG) {
    return std::strerror(system_error);
  }
  return innermost.empty() ? "HDF5 gives no cause" : innermost;
}

}  // namespace

hid_t checked_in(const std::string& file_name, hid_t outcome, const char* action) {
  if (outcome >= 0) return outcome;
  throw RunError(fmt::format("{}: cannot {}: {}", file_name, action, cause_of_last_failure()));
}

std::uint64_t element_count(const Shape& shape) {
  std::uint64_t product = 1;
  for (const auto length : shape) product *= length;
  return product;
}

Scoped stored_type(Type type) {
  switch (type) {
    case Type::real:
      return Scoped(H5Tcopy(H5T_NATIVE_DOUBLE));
    case Type::uint64:
      return Scoped(H5Tcopy(H5T_NATIVE_UINT64));
    case Type::int64:
      return Scoped(H5Tcopy(H5T_NATIVE_INT64));
    case Type::int32:
      return Scoped(H5Tcopy(H5T_NATIVE_INT32));
    case Type::int8:
      return Scoped(H5Tcopy(H5T_NATIVE_INT8));
    case Type::text:
      break;
  }
  const hid_t text = H5Tcopy(H5T_C_S1);
  H5Tset_size(text, H5T_VARIABLE);
  H5Tset_cset(text, H5T_CSET_UTF8);
  return Scoped(text);
}

Scoped dataspace(const Shape& shape) {
  if (shape.empty()) return Scoped(H5Screate(H5S_SCALAR));
  const std::vector<hsize_t> lengths(shape.begin(), shape.end());
  return Scoped(H5Screate_simple(static_cast<int>(lengths.size()), lengths.data(), nullptr));
}

std::vector<std::string> adopt_strings(const std::vector<char*>& strings) {
  std::vector<std::string> copies;
  for (char* string : strings) {
    copies.emplace_back(string == nullptr ? "" : string);
    H5free_memory(string);
  }
  return copies;
}

std::vector<const char*> c_strings(const std::vector<std::string>& strings) {
  std::vector<const char*> pointers;
  pointers.reserve(strings.size());
  for (const auto& string : strings) pointers.push_back(string.c_str());
  return pointers;
}

Object::Object(std::int64_t id, std::string file_name, bool collective)
    : id_(new std::int64_t(id),
          [collective](const std::int64_t* held) {
            if (*held >= 0 && H5Iis_valid(*held) > 0) {
              if (collective && std::uncaught_exceptions() > 0) {
                note_abandoned_collective();
              } else {
                H5Idec_ref(*held);
              }
            }
            delete held;
          }),
      file_name_(std::move(file_name)) {}

std::int64_t Object::checked(std::int64_t outcome, const char* action) const {
  return checked_in(file_name_, outcome, action);
}

bool Object::has_attribute(const std::string& name) const {
  return checked(H5Aexists(id(), name.c_str()), "read") > 0;
}

template <class T>
std::vector<T> Object::read_attribute(const std::string& name, Type type) const {
  const Scoped attribute(checked(H5Aopen(id(), name.c_str(), H5P_DEFAULT), "read"));
  const Scoped space(H5Aget_space(attribute));
  std::vector<T> values(checked(H5Sget_simple_extent_npoints(space), "read"));
  if (values.empty()) throw RunError(fmt::format("{}: attribute {} is empty", file_name_, name));
  checked(H5Aread(attribute, stored_type(type), static_cast<void*>(values.data())), "read");
  return values;
}

std::vector<std::string> Object::texts(const std::string& name) const {
  return adopt_strings(read_attribute<char*>(name, Type::text));
}

std::string Object::text(const std::string& name) const { return texts(name).front(); }

std::vector<double> Object::numbers(const std::string& name) const {
  return read_attribute<double>(name, Type::real);
}

double Object::number(const std::string& name) const { return numbers(name).front(); }

std::uint64_t Object::integer(const std::string& name) const {
  return read_attribute<std::uint64_t>(name, Type::uint64).front();
}

void Object::remove_attribute(const std::string& name) const {
  if (has_attribute(name)) checked(H5Adelete(id(), name.c_str()), "write");
}

void Object::write_attribute(const std::string& name, Type type, const Shape& shape,
                             const void* values) const {
  // An attribute keeps its type, so a scalar can be changed where it lies.
  if (!shape.empty()) remove_attribute(name);
  const auto stored = stored_type(type);
  const Scoped attribute(checked(
      has_attribute(name)
          ? H5Aopen(id(), name.c_str(), H5P_DEFAULT)
          : H5Acreate2(id(), name.c_str(), stored, dataspace(shape), H5P_DEFAULT, H5P_DEFAULT),
      "write"));
  checked(H5Awrite(attribute, stored, values), "write");
}

void Object::set_text(const std::string& name, const std::string& value) const {
  const char* pointer = value.c_str();
  write_attribute(name, Type::text, {}, static_cast<const void*>(&pointer));
}

void Object::set_texts(const std::string& name, const std::vector<std::string>& values) const {
  write_attribute(name, Type::text, {values.size()}, c_strings(values).data());
}

void Object::set_number(const std::string& name, double value) const {
  write_attribute(name, Type::real, {}, &value);
}

void Object::set_numbers(const std::string& name, const std::vector<double>& values) const {
  write_attribute(name, Type::real, {values.size()}, values.data());
}

void Object::set_integer(const std::string& name, std::uint64_t value) const {
  write_attribute(name, Type::uint64, {}, &value);
}

}  // namespace sward::h5
