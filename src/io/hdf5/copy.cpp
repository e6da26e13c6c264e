#include <hdf5_hl.h>

#include <limits>

#include "io/hdf5/internal.hpp"

namespace sward::h5 {
namespace {

// Axes are attached by addresses in the file, which a copy does not carry over.
void detach_axes(const Dataset& copy) {
  copy.remove_attribute("DIMENSION_LIST");
  copy.remove_attribute("REFERENCE_LIST");
}

herr_t copy_numeric_attribute(hid_t source, const char* name, const H5A_info_t*, void* target) {
  const Scoped original(H5Aopen(source, name, H5P_DEFAULT));
  const Scoped space(H5Aget_space(original));
  std::vector<double> values(H5Sget_simple_extent_npoints(space));
  const Scoped copy(H5Acreate2(*static_cast<hid_t*>(target), name, H5T_NATIVE_DOUBLE, space,
                               H5P_DEFAULT, H5P_DEFAULT));
  if (H5Aread(original, H5T_NATIVE_DOUBLE, values.data()) < 0) return -1;
  return H5Awrite(copy, H5T_NATIVE_DOUBLE, values.data());
}

hid_t create_virtual(hid_t group, const std::string& name, Shape shape, Type type,
                     const std::vector<LinkedRows>& pieces, const std::string& source_path) {
  const auto space = dataspace(shape), selected = dataspace(shape);
  const Scoped properties(H5Pcreate(H5P_DATASET_CREATE));
  H5Pset_obj_track_times(properties, false);
  const double missing = type == Type::real ? std::numeric_limits<double>::quiet_NaN() : -1;
  if (type != Type::uint64) H5Pset_fill_value(properties, H5T_NATIVE_DOUBLE, &missing);
  std::vector<hsize_t> start(shape.size());
  for (const LinkedRows& piece : pieces) {
    if (piece.count == 0) continue;
    std::string escaped;
    for (const char letter : piece.file.string())
      escaped += letter == '%' ? "%%" : std::string(1, letter);
    shape[0] = piece.count;
    const std::vector<hsize_t> count(shape.begin(), shape.end());
    if (pieces.size() > 1)
      H5Sselect_hyperslab(selected, H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr);
    if (H5Pset_virtual(properties, selected, escaped.c_str(), source_path.c_str(),
                       dataspace(shape)) < 0)
      return -1;
    start[0] += piece.count;
  }
  return H5Dcreate2(group, name.c_str(), stored_type(type), space, H5P_DEFAULT, properties,
                    H5P_DEFAULT);
}

}  // namespace

std::filesystem::path folder_of(const Object& object) {
  std::string name(H5Fget_name(object.id(), nullptr, 0) + 1, '\0');
  H5Fget_name(object.id(), name.data(), name.size());
  name.pop_back();
  return std::filesystem::weakly_canonical(std::filesystem::absolute(name)).parent_path();
}

void Group::copy_group(const Group& source, const std::string& path) const {
  remove(path);
  checked(H5Ocopy(source.id(), ".", id(), path.c_str(), H5P_DEFAULT, link_properties()), "write");
  const Group copy = group(path);
  const auto names = source.children();
  // While a dataset is open, opening it again costs little.
  std::vector<Dataset> originals, copies;
  for (const auto& name : names) {
    originals.push_back(source.dataset(name));
    detach_axes(copies.emplace_back(copy.dataset(name)));
  }
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (H5DSis_scale(originals[k].id()) <= 0)
      copy.attach_axes(copies[k], originals[k].dimensions());
  }
}

Dataset Group::add_linked_dataset(const std::string& name, const std::string& long_name,
                                  const std::vector<std::string>& axes, Type type,
                                  const std::vector<LinkedRows>& pieces,
                                  const std::string& target) const {
  Shape shape;
  for (const auto& axis : axes) shape.push_back(dataset(axis).shape().at(0));
  Dataset made(checked(create_virtual(id(), name, shape, type, pieces, target), "write"),
               file_name_);
  made.set_text("long_name", long_name);
  attach_axes(made, axes);
  return made;
}

// By virtual datasets. With an external link, h5netcdf could not find the group's axes, and netCDF
// could not open the file at all without the other one.
void Group::link_group(const std::filesystem::path& file, const std::string& target,
                       const std::string& path) const {
  const Group source = File::read(folder_of(*this) / file).group(target);
  remove(path);
  const Group link = make_group(path);
  hid_t link_id = link.id();
  checked(H5Aiterate2(source.id(), H5_INDEX_NAME, H5_ITER_INC, nullptr, copy_numeric_attribute,
                      &link_id),
          "write");
  std::vector<std::string> values;
  for (const auto& name : source.children()) {
    const Dataset original = source.dataset(name);
    const bool is_axis = H5DSis_scale(original.id()) > 0;
    if (!is_axis) values.push_back(name);
    if (is_axis || element_count(original.shape()) == 0) {
      checked(H5Ocopy(original.id(), ".", link_id, name.c_str(), H5P_DEFAULT, H5P_DEFAULT),
              "write");
      detach_axes(link.dataset(name));
    } else {
      const std::string inside = std::filesystem::path(target) / name;
      const Dataset made(checked(create_virtual(link_id, name, original.shape(), original.type(),
                                                {{file, original.shape().at(0)}}, inside),
                                 "write"),
                         file_name_);
      made.set_text("long_name", original.text("long_name"));
    }
  }
  for (const auto& name : values)
    link.attach_axes(link.dataset(name), source.dataset(name).dimensions());
  link.set_text(kLinkedFile, file);
  link.set_text(kLinkedGroup, target);
}

}  // namespace sward::h5
