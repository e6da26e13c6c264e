#include "io/result/result_parts.hpp"

#include <fmt/format.h>

#include <fstream>

#include "io/result/result_reader.hpp"
#include "model/columns.hpp"
#include "model/errors.hpp"

namespace sward {
namespace {

std::string xml_text(const std::string& text) {
  std::string escaped;
  for (const char letter : text) {
    const bool special = letter == '&' || letter == '<' || letter == '>';
    escaped += special ? fmt::format("&#{};", int{letter}) : std::string(1, letter);
  }
  return escaped;
}

std::string xdmf_item(const std::string& shape, const char* type, int bytes,
                      const std::string& source) {
  return fmt::format(
      R"(<DataItem Dimensions="{}" NumberType="{}" Precision="{}" Format="HDF">{}</DataItem>)",
      shape, type, bytes, source);
}

std::string xdmf_geometry(const h5::Shape& shape, const std::string& source) {
  const auto item = xdmf_item(fmt::format("{} {}", shape[0], shape[1]), "Float", 8, source);
  if (shape[1] > 1) {
    return fmt::format(R"(<Geometry GeometryType="{}">{}</Geometry>)", shape[1] == 2 ? "XY" : "XYZ",
                       item);
  }
  // XDMF knows no points on a line: these lie in the plane, at y = 0.
  return fmt::format(
      R"x(<Geometry GeometryType="X_Y">{1}<DataItem ItemType="Function" Function="0 * $0" )x"
      R"(Dimensions="{0}">{1}</DataItem></Geometry>)",
      shape[0], item);
}

std::vector<std::string> traits_in(const h5::Group& snapshot) {
  auto names = snapshot.children();
  std::erase_if(names, [&](const auto& name) {
    return snapshot.dataset(name).text("long_name") != kTraitMeaning;
  });
  return names;
}

std::string xdmf_traits(const std::vector<std::string>& traits, std::uint64_t count,
                        const std::string& source) {
  std::string text;
  for (const std::string& name : traits) {
    text += fmt::format(
        "    <Attribute Name=\"{}\" Center=\"Node\">{}</Attribute>\n", name,
        xdmf_item(std::to_string(count), "Float", 8, fmt::format("{}/{}", source, name)));
  }
  return text;
}

std::string xdmf_grid(const h5::Group& snapshot, const std::vector<std::string>& traits,
                      const std::string& source) {
  const auto shape = snapshot.dataset("position").shape();
  if (shape[0] == 0) return "";  // readers refuse an empty grid
  return fmt::format(
      "   <Grid Name=\"individuals\">\n"
      "    <Time Value=\"{}\"/>\n"
      "    <Topology TopologyType=\"Polyvertex\" NumberOfElements=\"{}\" NodesPerElement=\"1\"/>\n"
      "    {}\n"
      "    <Attribute Name=\"species\" Center=\"Node\">{}</Attribute>\n"
      "{}   </Grid>\n",
      snapshot.number("time"), shape[0], xdmf_geometry(shape, source + "/position"),
      xdmf_item(std::to_string(shape[0]), "Int", 4, source + "/species"),
      xdmf_traits(traits, shape[0], source));
}

}  // namespace

void write_xdmf(const h5::File& result, const ResultPaths& paths) {
  const auto keys = list_snapshots(result);
  if (keys.empty()) return;
  const auto traits = traits_in(result.group(keys[0].path()));  // the same in every case
  Draft draft(paths.xdmf());
  std::ofstream out(draft.path());
  out << "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<Xdmf Version=\"2.0\">\n <Domain>\n";
  std::string open_series;
  for (const auto& key : keys) {
    const auto grid = xdmf_grid(result.group(key.path()), traits,
                                xml_text(paths.result.filename()) + ":/" + key.path());
    if (grid.empty()) continue;
    const auto series = fmt::format("case {} realization {}", key.case_index, key.realization);
    if (series != open_series) {
      out << (open_series.empty() ? "" : "  </Grid>\n") << "  <Grid Name=\"" << series
          << "\" GridType=\"Collection\" CollectionType=\"Temporal\">\n";
      open_series = series;
    }
    out << grid;
  }
  out << (open_series.empty() ? "" : "  </Grid>\n") << " </Domain>\n</Xdmf>\n";
  out.close();
  if (!out) throw RunError(paths.xdmf().string() + ": cannot write; is the disk full?");
  draft.publish(Sync::after_first_second);
}

}  // namespace sward
