#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "parallel/communicator.hpp"

// The part of HDF5 that sward uses. Failures throw RunError, naming the file and the cause.
// One rank alone lays a file out; many may then fill in its values, each at its own pace.
namespace sward::h5 {

using Shape = std::vector<std::uint64_t>;

std::uint64_t element_count(const Shape& shape);

class Object;
// Where its file really lies.
std::filesystem::path folder_of(const Object& object);

// For a program, before it starts MPI: keeps HDF5 from closing files when the program ends, which
// after a failed write would crash or wait for ever.
void leave_files_open_at_exit();

enum class Type { real, uint64, int64, int32, int8, text };

// A box inside a dataset. Axes beyond those given are taken whole.
struct Selection {
  Shape start{};
  Shape count{};

  // One index on each of the leading axes.
  static Selection at(const Shape& indices) { return {indices, Shape(indices.size(), 1)}; }
};

// A group or a dataset; cheap to copy.
class Object {
 public:
  bool has_attribute(const std::string& name) const;
  std::string text(const std::string& name) const;
  std::vector<std::string> texts(const std::string& name) const;
  double number(const std::string& name) const;
  std::vector<double> numbers(const std::string& name) const;
  std::uint64_t integer(const std::string& name) const;

  void set_text(const std::string& name, const std::string& value) const;
  void set_texts(const std::string& name, const std::vector<std::string>& values) const;
  void set_number(const std::string& name, double value) const;
  void set_numbers(const std::string& name, const std::vector<double>& values) const;
  void set_integer(const std::string& name, std::uint64_t value) const;
  void remove_attribute(const std::string& name) const;

  std::int64_t id() const { return *id_; }

 protected:
  // Takes over an identifier. A `collective` one is left open while an exception passes.
  Object(std::int64_t id, std::string file_name, bool collective = false);
  std::int64_t checked(std::int64_t outcome, const char* action) const;

  std::shared_ptr<std::int64_t> id_;
  std::string file_name_;

 private:
  void write_attribute(const std::string& name, Type type, const Shape& shape,
                       const void* values) const;
  template <class T>
  std::vector<T> read_attribute(const std::string& name, Type type) const;
};

class Dataset : public Object {
 public:
  const Shape& shape() const { return shape_; }
  Type type() const;
  // The name of each axis, even if it is stored under another; empty where it has none.
  std::vector<std::string> dimensions() const;

  // T is double, std::uint64_t or std::int32_t, whatever the stored type.
  template <class T = double>
  std::vector<T> read(const Selection& selection = {}) const;
  std::vector<std::string> read_texts() const;

  void write(const Selection& selection, std::span<const double> values) const;
  void write(const Selection& selection, std::span<const std::uint64_t> values) const;
  void write(const Selection& selection, std::span<const std::int32_t> values) const;
  void write_texts(const std::vector<std::string>& values) const;
  // All rows of a dataset of numbers like this one, to those from `first` on.
  void copy_rows(const Dataset& from, std::uint64_t first) const;

 private:
  friend class Group;
  Dataset(std::int64_t id, std::string file_name);
  Selection completed(Selection selection) const;
  void transfer(const Selection& selection, Type type, std::size_t size, const void* from,
                void* into) const;

  Shape shape_;
};

// Consecutive rows of a dataset, which lie in a file of their own.
struct LinkedRows {
  std::filesystem::path file;  // relative to the one that links to it
  std::uint64_t count = 0;
};

// Whether a new dataset starts as NaN (integers: 0), or is left for the caller to write whole.
enum class Fill { missing, none, no_storage };

class Group : public Object {
 public:
  // Paths may have several parts. A link to a missing file counts as present.
  bool has(const std::string& path) const;
  Group group(const std::string& path) const;
  Dataset dataset(const std::string& path) const;
  std::vector<std::string> children() const;
  bool is_dataset(const std::string& path) const;
  // The paths of its own datasets and of those one group further down.
  std::vector<std::string> near_datasets() const;

  // Opens it, or makes it and its parents.
  Group make_group(const std::string& path) const;
  // A dimension with its coordinate, or with only a length.
  void add_axis(const std::string& name, const std::string& long_name,
                const std::vector<double>& values, Type type = Type::real) const;
  void add_axis(const std::string& name, const std::string& long_name,
                const std::vector<std::string>& labels) const;
  void add_bare_axis(const std::string& name, const std::string& long_name,
                     std::uint64_t length) const;
  // Over axes of this group. Its space in the file is set aside at once.
  Dataset add_dataset(const std::string& name, const std::string& long_name,
                      const std::vector<std::string>& axes, Type type = Type::real,
                      Fill fill = Fill::missing) const;
  // The same, with the values of the dataset at `target` in one file after another. Where a file is
  // missing they read as NaN, or -1 if that is no number of the type.
  Dataset add_linked_dataset(const std::string& name, const std::string& long_name,
                             const std::vector<std::string>& axes, Type type,
                             const std::vector<LinkedRows>& pieces,
                             const std::string& target) const;
  void add_texts(const std::string& name, const std::string& long_name, const std::string& axis,
                 const std::vector<std::string>& values) const;

  // Both replace what is at `path`. The source holds datasets only; `file` is relative to this one.
  void copy_group(const Group& source, const std::string& path) const;
  void link_group(const std::filesystem::path& file, const std::string& target,
                  const std::string& path) const;
  void rename(const std::string& from, const std::string& to) const;
  void remove(const std::string& path) const;

 protected:
  using Object::Object;

 private:
  Dataset create_dataset(const std::string& name, const std::string& long_name, const Shape& shape,
                         Type type, Fill fill) const;
  void attach_axes(const Dataset& dataset, const std::vector<std::string>& axes) const;
};

// Messages call a file by `shown_as`, if given: users do not know the names of temporary files.
class File : public Group {
 public:
  static File create(const std::filesystem::path& path, const std::string& shown_as = "");
  static File read(const std::filesystem::path& path);
  static File edit(const std::filesystem::path& path, const std::string& shown_as = "");
  // Collective, like close(): every rank may then write values, but not change the layout.
  static File share(const std::filesystem::path& path, const Communicator& group,
                    const std::string& shown_as = "");

  // Reports what a destructor could not. The file's groups and datasets end with it.
  void close();

 private:
  using Group::Group;
};

}  // namespace sward::h5
