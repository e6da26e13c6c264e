#include "io/result/result_csv.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>

#include "io/result/event_log.hpp"
#include "io/result/pool.hpp"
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
  } else if (dataset.type() == h5::Type::int32) {
    for (const auto value : dataset.read<std::int32_t>(box)) cells.push_back(std::to_string(value));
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
  if (axis == "individual" || axis == "event") return {axis, {}};
  CsvAxis columns{axis, csv_cells(group.dataset(axis))};
  if (axis != "case") return columns;
  for (const auto& name : swept_datasets(group)) {
    if (name == printed) continue;
    const auto swept = group.dataset(name);
    columns.heading += "," + csv_text(swept.text("long_name"));
    auto values = csv_cells(swept);
    // Here these are no names, but the values of a flag.
    for (const std::string flag : {"true", "false"})
      std::ranges::replace(values, csv_text(flag), flag);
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
void for_each_box(const h5::Shape& shape, const h5::Shape& leading, std::uint64_t most,
                  const std::function<void(const h5::Selection&)>& print) {
  const std::size_t axis = leading.size();
  const auto inner = h5::element_count({shape.begin() + axis + 1, shape.end()});
  const auto step = std::max<std::uint64_t>(most / inner, 1);
  for (std::uint64_t at = 0; at < shape[axis]; at += step) {
    auto box = h5::Selection::at(leading);
    box.start.push_back(at);
    box.count.push_back(std::min(step, shape[axis] - at));
    if (inner > most) {
      for_each_box(shape, box.start, most, print);
    } else {
      print(box);
    }
  }
}

// A dataset that was asked for by its path.
struct CsvSource {
  CsvSource(const h5::File& result, const std::string& asked)
      : path(asked.substr(asked.starts_with('/') ? 1 : 0)),
        name(path.substr(path.rfind('/') + 1)),
        group(checked_group(result)),
        // A group within a section may hold a dataset of an axis's name.
        home(std::ranges::count(path, '/') == 2 ? result.group(path.substr(0, path.find('/')))
                                                : group) {
    linked_log_folder(group);
  }

  h5::Group checked_group(const h5::File& result) const {
    const bool is_bare_axis =
        (name == "individual" || name == "event") && std::ranges::count(path, '/') > 2;
    if (name == path || is_bare_axis || !result.is_dataset(path)) refuse_dataset(result, path);
    return result.group(path.substr(0, path.rfind('/')));
  }

  std::string path, name;
  h5::Group group, home;  // of the dataset, and of its coordinates
};

// A line for each cell of the shape, with the text that `values_in` gives for it.
void print_table(const std::vector<CsvAxis>& axes, const std::string& heading,
                 const h5::Shape& shape, std::uint64_t most,
                 const std::function<std::vector<std::string>(const h5::Selection&)>& values_in,
                 std::FILE* out) {
  for (const auto& axis : axes) fmt::print(out, "{},", axis.heading);
  fmt::print(out, "{}\n", heading);
  h5::Shape index(shape.size());
  const auto print = [&](const h5::Selection& box) {
    std::string text;
    for (const auto& cell : values_in(box)) {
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
  if (h5::element_count(shape) <= most) return print({});
  for_each_box(shape, {}, most, print);
}

}  // namespace

void print_csv(const h5::File& result, const std::string& dataset_path, bool with_errors,
               std::FILE* out) {
  const CsvSource source(result, dataset_path);
  const std::string& name = source.name;
  const auto dataset = source.group.dataset(name);
  if (with_errors && !source.group.has(name + "_sem")) {
    throw InputError(fmt::format("--sem: {} has no standard error; the means under summary/ have",
                                 in_quotes(source.path)));
  }
  auto dimensions = dataset.dimensions();
  if (dimensions == std::vector{name}) dimensions.clear();  // a coordinate
  std::vector<CsvAxis> axes;
  axes.reserve(dimensions.size());
  for (const auto& axis : dimensions)
    axes.push_back(csv_axis(source.home, axis, dimensions.size() == 1 ? name : ""));
  const bool is_taken =
      std::ranges::count(dimensions, name) > 0 ||
      (dimensions.size() > 1 && std::ranges::count(swept_datasets(source.home), name) > 0);
  const std::string heading =
      csv_text(is_taken ? source.path.substr(source.path.find('/') + 1) : name);
  const auto values_in = [&](const h5::Selection& box) {
    auto values = csv_cells(dataset, box);
    if (!with_errors) return values;
    const auto sems = csv_cells(source.group.dataset(name + "_sem"), box);
    for (std::size_t row = 0; row < values.size(); ++row) values[row] += "," + sems[row];
    return values;
  };
  print_table(axes, with_errors ? heading + "," + csv_text(name + "_sem") : heading,
              dataset.shape(), dataset.type() == h5::Type::text ? UINT64_MAX : kCsvValuesAtOnce,
              values_in, out);
}

void print_pooled_csv(const h5::File& result, const std::string& dataset_path, std::FILE* out) {
  constexpr std::uint64_t kPooledValuesAtOnce = 1 << 23;
  std::string path = CsvSource(result, dataset_path).path;
  if (path.starts_with("summary/")) {
    const std::string behind = "simulation" + path.substr(path.find('/'));
    if (result.is_dataset(behind)) path = behind;
  }
  const Pool pool(result, path);
  const CsvSource source(result, path);
  std::vector<CsvAxis> axes;
  for (const auto& axis : pool.axes()) axes.push_back(csv_axis(source.home, axis, ""));
  std::string heading = "count,mean";
  for (const double share : Spread::kShares) heading += fmt::format(",q{:g}", 100 * share);
  const auto values_in = [&](const h5::Selection& box) {
    std::vector<std::string> lines;
    for (const Spread& spread : pool.read(box)) {
      auto& line = lines.emplace_back(fmt::format("{},{}", spread.count, csv_number(spread.mean)));
      for (const double quantile : spread.quantiles) line += "," + csv_number(quantile);
    }
    return lines;
  };
  print_table(axes, heading, pool.shape(),
              std::clamp<std::uint64_t>(kPooledValuesAtOnce / pool.members(), 1, kCsvValuesAtOnce),
              values_in, out);
}

}  // namespace sward
