#include "moments/field/field_grid.hpp"

#include <algorithm>

namespace sward {

GridShape FieldGrid::periodic_shape(const Domain& domain, GridShape shape) {
  for (int axis = 0; axis < domain.dimension; ++axis) {
    if (domain.wraps(axis)) continue;
    shape.points[axis] *= 2;
    shape.extent[axis] *= 2;
  }
  return shape;
}

FieldGrid::FieldGrid(const Domain& domain, const GridShape& shape, bool centred,
                     const Communicator& group)
    : domain_(domain),
      shape_(shape),
      offset_(centred ? 0.5 : 0),
      space_(periodic_shape(domain, shape), Symmetry::periodic, {}, group),
      first_node_(space_.placement(false).runs.front().offset),
      inside_(space_.node_count()),
      owner_of_row_(space_.shape().points[0]),
      exchanger_(group) {
  for (std::size_t node = 0; node < inside_.size(); ++node) {
    const auto index = index_of(node);
    owner_of_row_[index[0]] = group.rank();
    const auto is_within = [&](int axis) { return index[axis] < std::size_t(shape.points[axis]); };
    if (!is_within(0) || !is_within(1) || !is_within(2)) continue;
    inside_[node] = 1;
    cells_.push_back(node);
  }
  group.max_each(std::span(owner_of_row_));
}

std::array<std::size_t, 3> FieldGrid::index_of(std::size_t node) const {
  const auto& points = space_.shape().points;
  const std::size_t line = (first_node_ + node) / points[2];
  return {line / points[1], line % points[1], (first_node_ + node) % points[2]};
}

Point FieldGrid::place(std::size_t node) const {
  const auto index = index_of(node);
  Point x{};
  for (int axis = 0; axis < 3; ++axis) {
    x[axis] = (double(index[axis]) + offset_) * space_.step()[axis];
  }
  return x;
}

std::optional<std::size_t> FieldGrid::node_at(const std::array<std::int64_t, 3>& index) const {
  std::size_t node = 0;
  for (int axis = 0; axis < 3; ++axis) {
    const std::int64_t period = space_.shape().points[axis], rest = index[axis] % period;
    node = node * period + (rest < 0 ? rest + period : rest);
  }
  node -= first_node_;
  return node < inside_.size() ? std::optional(node) : std::nullopt;
}

Field FieldGrid::mirror_image(View nodes, int axis, int pivot) {
  const auto& points = space_.shape().points;
  const std::size_t length = points[axis];
  const auto opposite = [&](std::size_t k) { return (2 * length + pivot - k) % length; };
  std::size_t run = 1;  // of nodes with one index along the axis
  for (int later = axis + 1; later < 3; ++later) run *= points[later];
  Field image(nodes.size());
  if (axis > 0 || group().size() == 1 || domain_.dimension == 1) {
    for (std::size_t start = 0; start < nodes.size(); start += length * run) {
      for (std::size_t k = 0; k < length; ++k) {
        const std::size_t to = k == 0 ? opposite(0) : length + pivot - k;
        for (std::size_t q = 0; q < run; ++q)
          image[start + to * run + q] = nodes[start + k * run + q];
      }
    }
    return image;
  }

  const std::size_t first_row = first_node_ / run, rows = nodes.size() / run;
  Mail<double> outbox;
  for (std::size_t row = 0; row < rows; ++row) {
    auto& letter = outbox[int(owner_of_row_[opposite(first_row + row)])];
    const View values = nodes.subspan(row * run, run);
    letter.insert(letter.end(), values.begin(), values.end());
  }
  const Mail<double> inbox = exchanger_.deliver(outbox);
  std::map<int, std::size_t> read;
  for (std::size_t source = 0; source < length; ++source) {
    const std::size_t row = opposite(source) - first_row;
    if (row >= rows) continue;
    const int sender = int(owner_of_row_[source]);
    std::copy_n(&inbox.at(sender)[run * read[sender]++], run, &image[row * run]);
  }
  return image;
}

void FieldGrid::add_wall_images(std::span<double> nodes, double absorbing_sign) {
  for (int axis = 0; axis < domain_.dimension; ++axis) {
    const double sign = domain_.edges[axis] == Edge::absorbing ? absorbing_sign : 1;
    if (domain_.wraps(axis) || sign == 0) continue;
    // A wall lies half a step before node 0.
    const Field image = mirror_image(nodes, axis, -1);
    for (std::size_t k = 0; k < nodes.size(); ++k) nodes[k] += sign * image[k];
  }
}

void FieldGrid::crop(std::span<double> nodes) const {
  if (cells_.size() == nodes.size()) return;
  for (std::size_t k = 0; k < nodes.size(); ++k) nodes[k] = inside_[k] > 0 ? nodes[k] : 0;
}

void FieldGrid::land(std::span<double> nodes) {
  add_wall_images(nodes, 0);
  crop(nodes);
}

void FieldGrid::extend(std::span<double> nodes, double absorbing_sign) {
  crop(nodes);
  add_wall_images(nodes, absorbing_sign);
}

Field FieldGrid::deposit(const PointMasses& points) {
  Field nodes = space_.deposit([&](const auto& add) {
    points([&](Point x, double mass) {
      for (int axis = 0; axis < 3; ++axis) x[axis] -= offset_ * space_.step()[axis];
      add(x, mass);
    });
  });
  add_wall_images(nodes, 1);
  crop(nodes);
  return nodes;
}

void FieldGrid::hand_out(View nodes, const SlabSink& sink) const {
  Slab slab{.grid = shape_, .coordinates = {}, .values = {}};
  for (int axis = 0; axis < domain_.dimension; ++axis) {
    for (int k = 0; k < shape_.points[axis]; ++k) {
      slab.coordinates[axis].push_back((k + offset_) * space_.step()[axis]);
    }
  }
  Field values;
  values.reserve(cells_.size());
  for (const std::size_t node : cells_) values.push_back(nodes[node]);
  slab.first_row = cells_.empty() ? 0 : index_of(cells_.front())[0];
  slab.rows = values.size() / (shape_.size() / shape_.points[0]);
  slab.values = values;
  sink(slab);
}

}  // namespace sward
