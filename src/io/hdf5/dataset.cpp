#include <fmt/format.h>
#include <hdf5_hl.h>

#include <algorithm>

#include "io/hdf5/internal.hpp"
#include "model/errors.hpp"

namespace sward::h5 {
namespace {

// By default HDF5 clears a megabyte or two to convert even a few values.
Scoped conversion_buffer_for(std::size_t values) {
  const hid_t properties = H5Pcreate(H5P_DATASET_XFER);
  H5Pset_buffer(properties, std::min<std::size_t>(16 * values, 1 << 20), nullptr, nullptr);
  return Scoped(properties);
}

}  // namespace

Dataset::Dataset(std::int64_t id, std::string file_name) : Object(id, std::move(file_name)) {
  const Scoped space(checked(H5Dget_space(id), "read"));
  std::vector<hsize_t> lengths(checked(H5Sget_simple_extent_ndims(space), "read"));
  H5Sget_simple_extent_dims(space, lengths.data(), nullptr);
  shape_.assign(lengths.begin(), lengths.end());
}

Type Dataset::type() const {
  const Scoped stored(checked(H5Dget_type(id()), "read"));
  if (H5Tget_class(stored) == H5T_STRING) return Type::text;
  if (H5Tget_class(stored) != H5T_INTEGER) return Type::real;
  if (H5Tget_size(stored) < 8) return H5Tget_size(stored) == 1 ? Type::int8 : Type::int32;
  return H5Tget_sign(stored) == H5T_SGN_NONE ? Type::uint64 : Type::int64;
}

std::vector<std::string> Dataset::dimensions() const {
  static constexpr auto kLastPartOfPath = [](hid_t object) {
    std::string path(1024, '\0');
    path.resize(std::clamp<ssize_t>(H5Iget_name(object, path.data(), path.size()), 0, 1023));
    return path.substr(path.rfind('/') + 1);
  };
  if (H5DSis_scale(id()) > 0) return {kLastPartOfPath(id())};
  const auto keep_name = [](hid_t, unsigned, hid_t scale, void* result) -> herr_t {
    // A scale's own label is quick to read; finding its path takes a search of the file.
    std::string label(256, '\0');
    H5DSget_scale_name(scale, label.data(), label.size());
    label.resize(label.find('\0'));
    const bool bare = label.find(' ') != std::string::npos;
    *static_cast<std::string*>(result) = bare ? kLastPartOfPath(scale) : label;
    return 1;
  };
  std::vector<std::string> names(shape_.size());
  for (unsigned axis = 0; axis < names.size(); ++axis) {
    H5DSiterate_scales(id(), axis, nullptr, keep_name, &names[axis]);
  }
  return names;
}

Selection Dataset::completed(Selection selection) const {
  bool inside = selection.start.size() <= shape_.size();
  for (std::size_t axis = 0; axis < shape_.size(); ++axis) {
    if (axis == selection.start.size()) {
      selection.start.push_back(0);
      selection.count.push_back(shape_[axis]);
    }
    inside = inside && selection.start[axis] + selection.count[axis] <= shape_[axis];
  }
  if (!inside) throw RunError(file_name_ + ": a dataset is smaller than expected");
  return selection;
}

void Dataset::transfer(const Selection& selection, Type type, std::size_t size, const void* from,
                       void* into) const {
  const Selection box = completed(selection);
  if (element_count(box.count) != size) {
    throw RunError(fmt::format("{}: {} values do not fit a place for {}", file_name_, size,
                               element_count(box.count)));
  }
  if (size == 0) return;
  const std::vector<hsize_t> start(box.start.begin(), box.start.end());
  const std::vector<hsize_t> count(box.count.begin(), box.count.end());
  const Scoped in_file(H5Dget_space(id()));
  if (!start.empty()) {
    H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr);
  }
  const auto in_memory = dataspace(box.count);
  const hid_t native = type == Type::real     ? H5T_NATIVE_DOUBLE
                       : type == Type::uint64 ? H5T_NATIVE_UINT64
                       : type == Type::int64  ? H5T_NATIVE_INT64
                                              : H5T_NATIVE_INT32;
  if (from != nullptr) {
    checked(H5Dwrite(id(), native, in_memory, in_file, conversion_buffer_for(size), from), "write");
  } else {
    checked(H5Dread(id(), native, in_memory, in_file, conversion_buffer_for(size), into), "read");
  }
}

template <class T>
std::vector<T> Dataset::read(const Selection& selection) const {
  std::vector<T> values(element_count(completed(selection).count));
  const Type type = std::is_same_v<T, double> ? Type::real
                    : sizeof(T) == 4          ? Type::int32
                                              : Type::uint64;
  transfer(selection, type, values.size(), nullptr, values.data());
  return values;
}
template std::vector<double> Dataset::read(const Selection&) const;
template std::vector<std::uint64_t> Dataset::read(const Selection&) const;
template std::vector<std::int32_t> Dataset::read(const Selection&) const;

std::vector<std::string> Dataset::read_texts() const {
  std::vector<char*> strings(element_count(shape_));
  if (strings.empty()) return {};
  checked(H5Dread(id(), stored_type(Type::text), H5S_ALL, H5S_ALL,
                  conversion_buffer_for(strings.size()), static_cast<void*>(strings.data())),
          "read");
  return adopt_strings(strings);
}

void Dataset::write(const Selection& selection, std::span<const double> values) const {
  transfer(selection, Type::real, values.size(), values.data(), nullptr);
}

void Dataset::write(const Selection& selection, std::span<const std::uint64_t> values) const {
  transfer(selection, Type::uint64, values.size(), values.data(), nullptr);
}

void Dataset::write(const Selection& selection, std::span<const std::int32_t> values) const {
  transfer(selection, Type::int32, values.size(), values.data(), nullptr);
}

void Dataset::copy_rows(const Dataset& from, std::uint64_t first) const {
  constexpr std::uint64_t kValuesAtOnce = 1 << 16;  // they stay in the cache
  const std::uint64_t rows = from.shape_.at(0);
  if (rows == 0) return;
  const std::uint64_t width = element_count(from.shape_) / rows,
                      most = std::min(rows, kValuesAtOnce / width + 1);
  const Type held_as = type();
  std::vector<std::uint64_t> buffer(most * width);
  for (std::uint64_t row = 0; row < rows; row += most) {
    const std::uint64_t count = std::min(most, rows - row);
    from.transfer({{row}, {count}}, held_as, count * width, nullptr, buffer.data());
    transfer({{first + row}, {count}}, held_as, count * width, buffer.data(), nullptr);
  }
}

void Dataset::write_texts(const std::vector<std::string>& values) const {
  if (values.size() != element_count(shape_)) throw RunError(file_name_ + ": labels do not fit");
  if (values.empty()) return;
  checked(H5Dwrite(id(), stored_type(Type::text), H5S_ALL, H5S_ALL,
                   conversion_buffer_for(values.size()), c_strings(values).data()),
          "write");
}

}  // namespace sward::h5
