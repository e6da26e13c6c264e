#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/model_file/limits.hpp"
#include "io/model_file/sections.hpp"

namespace sward::model_file {
namespace {

void read_edges(CaseReading& reading, const Entry& entry) {
  Domain& domain = reading.model.domain;
  std::vector<Entry> edges(domain.dimension, entry);
  if (entry.node().kind == Node::Kind::list) {
    const std::size_t count = reading.knows_dimension ? domain.dimension : 0;
    edges = entry.items(
        count, count > 0 ? count : 3,
        fmt::format("one kind of edge, or a list of {}, one for each axis", domain.dimension));
  }
  for (std::size_t axis = 0; axis < edges.size(); ++axis) {
    domain.edges[axis] =
        static_cast<Edge>(std::max(0, edges[axis].choice({"periodic", "reflecting", "absorbing"})));
  }
}

void read_domain(CaseReading& reading) {
  const auto size = reading.root["domain"].section({"size", "edges", "origin"})["size"];
  const auto sides = size.items(1, 3, "a list of one to three side lengths, such as [1, 1]");
  auto& domain = reading.model.domain;
  reading.knows_dimension = !sides.empty();
  if (sides.empty()) domain.size.fill(std::nan(""));
  if (!sides.empty()) domain.dimension = static_cast<int>(sides.size());
  for (std::size_t axis = 0; axis < sides.size(); ++axis) {
    domain.size[axis] = sides[axis].number(kLength);
  }
  if (const auto edges = reading.root["domain"]["edges"]; edges.given()) read_edges(reading, edges);
  domain.origin = reading.origin_in(reading.root["domain"]);
}

}  // namespace

std::vector<Entry> CaseReading::axes(const Entry& entry) const {
  if (!knows_dimension) return entry.items(1, 3, "a list with a number for each axis");
  const std::size_t count = model.domain.dimension;
  return entry.items(count, count, fmt::format("a list of {}, a number for each axis", count));
}

Point CaseReading::per_axis(const Entry& entry, const Range& range) const {
  const auto items = axes(entry);
  Point point{};
  if (items.empty()) point.fill(std::nan(""));
  for (std::size_t axis = 0; axis < items.size(); ++axis) point[axis] = items[axis].number(range);
  return point;
}

std::optional<Point> CaseReading::origin_in(const Entry& entry) const {
  if (!entry["origin"].given()) return model.domain.origin;
  const Point origin = per_axis(entry["origin"], kAnyNumber);
  for (int axis = 0; axis < model.domain.dimension; ++axis) {
    if (!(std::abs(origin[axis]) > 1e12 * model.domain.size[axis])) continue;
    entry["origin"].complain("this is more than 1e12 sides of the domain from 0");
  }
  return origin;
}

void limit_images(const Entry& entry, const Domain& domain, double range,
                  const std::string& advice) {
  const double images = periodic_images(domain, range);
  if (!(images > kMostImages)) return;
  entry.complain(
      fmt::format("a range of {:.3g} spans {:.2g} periodic images of the domain, more "
                  "than the limit of {:g}{}",
                  range, images, kMostImages, advice));
}

void read_settings(CaseReading& reading) {
  const auto& root = reading.root;
  auto& model = reading.model;
  if (root["title"].node().kind == Node::Kind::empty)
    root["title"].node().kind = Node::Kind::absent;
  if (root["title"].given()) model.title = root["title"].text("text; put it in quotes");
  reading.tables.begin_case();
  read_domain(reading);
}

}  // namespace sward::model_file
