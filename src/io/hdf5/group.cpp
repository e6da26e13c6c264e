#include <fmt/format.h>
#include <hdf5_hl.h>

#include <limits>

#include "io/hdf5/internal.hpp"

namespace sward::h5 {

Scoped link_properties() {
  const hid_t properties = H5Pcreate(H5P_LINK_CREATE);
  H5Pset_char_encoding(properties, H5T_CSET_UTF8);
  H5Pset_create_intermediate_group(properties, 1);
  return Scoped(properties);
}

bool Group::has(const std::string& path) const {
  // H5Lexists fails unless every part but the last exists.
  for (auto end = path.find('/', 1);; end = path.find('/', end + 1)) {
    if (H5Lexists(id(), path.substr(0, end).c_str(), H5P_DEFAULT) <= 0) return false;
    if (end == std::string::npos) return true;
  }
}

Group Group::group(const std::string& path) const {
  Group found(checked(H5Gopen2(id(), path.c_str(), H5P_DEFAULT), ("read " + path).c_str()),
              file_name_);
  if (!found.has_attribute(kLinkedFile)) return found;
  // Its virtual datasets would read as missing values if that file were gone; this fails instead.
  return File::read(folder_of(found) / found.text(kLinkedFile)).group(found.text(kLinkedGroup));
}

Dataset Group::dataset(const std::string& path) const {
  return {checked(H5Dopen2(id(), path.c_str(), H5P_DEFAULT), ("read " + path).c_str()), file_name_};
}

std::vector<std::string> Group::children() const {
  std::vector<std::string> names;
  const auto keep = [](hid_t, const char* name, const H5L_info_t*, void* list) -> herr_t {
    static_cast<std::vector<std::string>*>(list)->emplace_back(name);
    return 0;
  };
  checked(H5Literate(id(), H5_INDEX_NAME, H5_ITER_INC, nullptr, keep, &names), "read");
  return names;
}

bool Group::is_dataset(const std::string& path) const {
  if (!has(path)) return false;
  const Scoped object(H5Oopen(id(), path.c_str(), H5P_DEFAULT));
  return H5Iget_type(object) == H5I_DATASET;
}

std::vector<std::string> Group::near_datasets() const {
  std::vector<std::string> paths = children();
  for (const auto& name : children()) {
    if (is_dataset(name)) continue;
    for (const auto& inner : group(name).children()) paths.push_back(name + '/' += inner);
  }
  std::erase_if(paths, [&](const auto& path) { return !is_dataset(path); });
  return paths;
}

Group Group::make_group(const std::string& path) const {
  if (has(path)) return group(path);
  const Scoped properties(H5Pcreate(H5P_GROUP_CREATE));
  H5Pset_link_creation_order(properties, H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED);
  H5Pset_obj_track_times(properties, false);
  return {
      checked(H5Gcreate2(id(), path.c_str(), link_properties(), properties, H5P_DEFAULT), "write"),
      file_name_};
}

Dataset Group::create_dataset(const std::string& name, const std::string& long_name,
                              const Shape& shape, Type type, Fill fill) const {
  const Scoped properties(H5Pcreate(H5P_DATASET_CREATE));
  H5Pset_obj_track_times(properties, false);
  if (type != Type::text && fill != Fill::no_storage) {
    H5Pset_alloc_time(properties, H5D_ALLOC_TIME_EARLY);
    H5Pset_fill_time(properties, fill == Fill::missing ? H5D_FILL_TIME_ALLOC : H5D_FILL_TIME_NEVER);
  }
  if (type == Type::real && fill == Fill::missing) {
    const double missing = std::numeric_limits<double>::quiet_NaN();
    H5Pset_fill_value(properties, H5T_NATIVE_DOUBLE, &missing);
  }
  Dataset created(checked(H5Dcreate2(id(), name.c_str(), stored_type(type), dataspace(shape),
                                     link_properties(), properties, H5P_DEFAULT),
                          "write"),
                  file_name_);
  created.set_text("long_name", long_name);
  return created;
}

void Group::attach_axes(const Dataset& target, const std::vector<std::string>& axes) const {
  for (unsigned axis = 0; axis < axes.size(); ++axis) {
    checked(H5DSattach_scale(target.id(), dataset(axes[axis]).id(), axis), "write");
  }
}

void Group::add_axis(const std::string& name, const std::string& long_name,
                     const std::vector<double>& values, Type type) const {
  const auto axis = create_dataset(name, long_name, {values.size()}, type, Fill::none);
  axis.write({}, values);
  checked(H5DSset_scale(axis.id(), name.c_str()), "write");
}

void Group::add_axis(const std::string& name, const std::string& long_name,
                     const std::vector<std::string>& labels) const {
  const auto axis = create_dataset(name, long_name, {labels.size()}, Type::text, Fill::none);
  axis.write_texts(labels);
  checked(H5DSset_scale(axis.id(), name.c_str()), "write");
}

void Group::add_bare_axis(const std::string& name, const std::string& long_name,
                          std::uint64_t length) const {
  const auto axis = create_dataset(name, long_name, {length}, Type::int8, Fill::no_storage);
  // netCDF's own mark for a dimension without a coordinate.
  const auto mark =
      fmt::format("This is a netCDF dimension but not a netCDF variable.{:10}", length);
  checked(H5DSset_scale(axis.id(), mark.c_str()), "write");
}

Dataset Group::add_dataset(const std::string& name, const std::string& long_name,
                           const std::vector<std::string>& axes, Type type, Fill fill) const {
  Shape shape;
  std::vector<Dataset> opened;  // which saves reading them again
  for (const auto& axis : axes) shape.push_back(opened.emplace_back(dataset(axis)).shape().at(0));
  Dataset created = create_dataset(name, long_name, shape, type, fill);
  attach_axes(created, axes);
  return created;
}

void Group::add_texts(const std::string& name, const std::string& long_name,
                      const std::string& axis, const std::vector<std::string>& values) const {
  add_dataset(name, long_name, {axis}, Type::text).write_texts(values);
}

void Group::remove(const std::string& path) const {
  if (has(path)) checked(H5Ldelete(id(), path.c_str(), H5P_DEFAULT), "write");
}

void Group::rename(const std::string& from, const std::string& to) const {
  checked(H5Lmove(id(), from.c_str(), id(), to.c_str(), link_properties(), H5P_DEFAULT), "write");
}

}  // namespace sward::h5
