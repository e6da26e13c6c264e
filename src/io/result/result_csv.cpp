#include "io/result/result_csv.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>

#include "io/result/result_layout.hpp"
#include "io/text/text_input.hpp"
#include "io/text/text_output.hpp"
#include "model/errors.hpp"

namespace sward {
namespace {

constexpr std::uint64_t kCsvValuesAtOnce = 1 << 16;

// Text datasets are short, and are read whole.
std::vector<std::string> csv_cells(const h5::Dataset& dataset, const h5::Selection& box = {}) {
  std::vector<std::string> cells;
  if (dataset.type() == h5::Type::text) {
    for (const auto& text : dataset.read_texts()) cells.push_back(csv_text(text));
  } else if (dataset.type() == h5::Type::real) {
    for (const double value : dataset.read(box)) cells.push_back(csv_number(value));
  } else {
    for (const auto value : dataset.read<std::uint64_t>(box))
      cells.push_back(std::to_string(value));
  }
  return cells;
}

// The columns that one axis adds. Without cells they hold its index.
struct CsvAxis {
  std::string heading;
  std::vector<std::string> cells;
};

CsvAxis csv_axis(const h5::Group& group, const std::string& axis, const std::string& printed) {
  if (axis == "individual") return {axis, {}};
  CsvAxis columns{axis, csv_cells(group.dataset(axis))};
  if (axis != "case") return columns;
  for (const auto& name : swept_datasets(group)) {
    if (name == printed) continue;
    const auto swept = group.dataset(name);
    columns.heading += "," + csv_text(swept.text("long_name"));
    const auto values = csv_cells(swept);
    for (std::size_t row = 0; row < values.size(); ++row) columns.cells[row] += "," + values[row];
  }
  return columns;
}

[[noreturn]] void refuse_dataset(const h5::File& result, const std::string& path) {
  std::vector<std::string> all;
  std::vector<std::string> likely;
  for (const std::string section : {"summary", "simulation", "moments", "field"}) {
    if (!result.has(section)) continue;
    for (const auto& name : result.group(section).near_datasets()) {
      const auto candidate = fmt::format("{}/{}", section, name);
      all.push_back(candidate);
      if (name == path || section == path) likely.push_back(candidate);
    }
  }
  std::string hint = likely.empty() ? suggestion(path, all) : "";
  if (hint.empty()) hint = "; expected " + listed(likely.empty() ? all : likely);
  throw InputError(fmt::format("--csv: the result has no dataset {}{}", in_quotes(path), hint));
}

// Calls `print` for boxes of bounded size that cover the shape in order.
void for_each_box(const h5::Shape& shape, const h5::Shape& leading,
                  const std::function<void(const h5::Selection&)>& print) {
  const std::size_t axis = leading.size();
  const auto inner = h5::element_count({shape.begin() + axis + 1, shape.end()});
  const auto step = std::max<std::uint64_t>(kCsvValuesAtOnce / inner, 1);
  for (std::uint64_t at = 0; at < shape[axis]; at += step) {
    auto box = h5::Selection::at(leading);
    box.start.push_back(at);
    box.count.push_back(std::min(step, shape[axis] - at));
    if (inner > kCsvValuesAtOnce) {
      for_each_box(shape, box.start, print);
    } else {
      print(box);
    }
  }
}

}  // namespace

void print_csv(const h5::File& result, const std::string& dataset_path, bool with_errors,
               std::FILE* out) {
  const std::string path = dataset_path.substr(dataset_path.starts_with('/') ? 1 : 0);
  const auto slash = path.rfind('/');
  if (slash == std::string::npos || !result.is_dataset(path) || path.ends_with("/individual")) {
    refuse_dataset(result, path);
  }
  const std::string name = path.substr(slash + 1);
  const auto group = result.group(path.substr(0, slash));
  const auto dataset = group.dataset(name);
  const std::string errors = name + "_sem";
  if (with_errors && !group.has(errors)) {
    throw InputError(fmt::format("--sem: {} has no standard error; the means under summary/ have",
                                 in_quotes(path)));
  }
  std::vector<CsvAxis> axes;
  for (const auto& axis : dataset.dimensions()) {
    const auto home = group.has(axis) ? group : result.group(path.substr(0, path.find('/')));
    if (axis != name) axes.push_back(csv_axis(home, axis, name));
  }
  for (const auto& axis : axes) fmt::print(out, "{},", axis.heading);
  fmt::print(out, "{}{}\n", csv_text(name), with_errors ? "," + csv_text(errors) : "");

  const auto& shape = dataset.shape();
  h5::Shape index(shape.size());
  const auto print = [&](const h5::Selection& box) {
    std::string text;
    auto values = csv_cells(dataset, box);
    if (with_errors) {
      const auto sems = csv_cells(group.dataset(errors), box);
      for (std::size_t row = 0; row < values.size(); ++row) values[row] += "," + sems[row];
    }
    for (const auto& cell : values) {
      for (std::size_t axis = 0; axis < axes.size(); ++axis) {
        const auto& cells = axes[axis].cells;
        text += cells.empty() ? std::to_string(index[axis]) : cells[index[axis]];
        text += ',';
      }
      text += cell + '\n';
      for (auto axis = shape.size(); axis-- > 0 && ++index[axis] == shape[axis];) index[axis] = 0;
    }
    std::fwrite(text.data(), 1, text.size(), out);
  };
  if (dataset.type() == h5::Type::text) return print({});
  if (h5::element_count(shape) > 0) for_each_box(shape, {}, print);
}

}  // namespace sward
