#include "run/results/map_files.hpp"

#include <fmt/format.h>

#include "io/text/text_output.hpp"

namespace sward {
namespace {

constexpr std::size_t kMapValuesAtOnce = 1 << 18;

// Cases that read a file alike share its values.
std::uint64_t first_case_with(const Study& study, const MapSpec& map) {
  const auto is_same = [&](const MapSpec& other) {
    return other.grid.values().data() == map.grid.values().data();
  };
  const auto has_it = [&](const Model& model) { return std::ranges::any_of(model.maps, is_same); };
  return std::ranges::find_if(study.cases, has_it) - study.cases.begin();
}

void lay_out_map(const h5::Group& group, const Domain& domain, const MapCells& cells) {
  std::vector<std::string> axes{"x", "y", "z"};
  axes.resize(domain.dimension);
  for (int axis = 0; axis < domain.dimension; ++axis) {
    std::vector<double> centres(cells[axis]);
    for (int k = 0; k < cells[axis]; ++k) centres[k] = (k + 0.5) * domain.size[axis] / cells[axis];
    group.add_axis(axes[axis], "centre of the cell", centres);
  }
  group.set_numbers("domain_size", {domain.size.begin(), domain.size.begin() + domain.dimension});
  group.add_dataset("value", "value of the map", axes, h5::Type::real, h5::Fill::none);
}

// The ranks take turns with slices of x, which the grid holds last and the file first.
void write_map_values(const h5::Dataset& dataset, const MapGrid& grid, const Communicator& group) {
  const std::size_t nx = grid.cells()[0], ny = grid.cells()[1], nz = grid.cells()[2];
  const std::size_t step = std::max<std::size_t>(1, kMapValuesAtOnce / (ny * nz));
  std::vector<double> slice;
  for (std::size_t first = group.rank() * step; first < nx; first += group.size() * step) {
    const std::size_t count = std::min(step, nx - first);
    slice.resize(count * ny * nz);
    for (std::size_t line = 0; line < ny * nz; ++line) {
      const auto values = grid.values().subspan(line * nx + first, count);
      const std::size_t y = line % ny, z = line / ny;
      for (std::size_t x = 0; x < count; ++x) slice[(x * ny + y) * nz + z] = values[x];
    }
    dataset.write({{first}, {count}}, slice);
  }
}

}  // namespace

void write_maps(const PartStore& parts, const Study& study, std::uint64_t case_index,
                std::uint64_t realization, std::span<const MapGrid> grids,
                const Communicator& group) {
  const Model& model = study.cases[case_index];
  for (std::size_t k = 0; k < grids.size(); ++k) {
    const MapSpec& map = model.maps[k];
    const auto place = fmt::format("maps/{}/{}/{}", case_index, realization, hdf5_name(map.name));
    const std::uint64_t home = map.random ? case_index : first_case_with(study, map);
    const bool stored_here = map.random || (home == case_index && realization == 0);
    auto part = parts.start(place, group, [&](const h5::Group& target) {
      if (stored_here) return lay_out_map(target, model.domain, grids[k].cells());
      target.set_number("stored_in_case", double(home));
    });
    part.fill([&](const h5::Group& target) {
      if (stored_here) write_map_values(target.dataset("value"), grids[k], group);
    });
    part.publish();
  }
}

}  // namespace sward
