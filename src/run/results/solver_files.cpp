#include "run/results/solver_files.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "model/errors.hpp"

namespace sward {
namespace {

constexpr std::size_t kSolverValuesAtOnce = 1 << 18;

}  // namespace

void save_solver(const Checkpoint& checkpoint, SolverState state) {
  Archive header;
  header(state.header);
  checkpoint.save(header, state.size, [&](const WordSink& sink) {
    for (const auto& piece : state.pieces) {
      for (std::size_t at = 0; at < piece.values.size(); at += kSolverValuesAtOnce) {
        Words words(std::min(kSolverValuesAtOnce, piece.values.size() - at));
        std::ranges::transform(piece.values.subspan(at, words.size()), words.begin(),
                               [](double value) { return std::bit_cast<std::uint64_t>(value); });
        sink(piece.offset + at, words);
      }
    }
  });
}

void resume_solver(Resumable& solver, const SavedState& state) {
  std::string header;
  Archive(state.header)(header);
  solver.resume(header, [state](std::uint64_t offset, std::span<double> values) {
    for (std::size_t at = 0; at < values.size(); at += kSolverValuesAtOnce) {
      const Words words =
          state.read(offset + at, std::min(kSolverValuesAtOnce, values.size() - at));
      std::ranges::transform(words, &values[at],
                             [](std::uint64_t word) { return std::bit_cast<double>(word); });
    }
  });
}

GridWriter::GridWriter(PartStore parts, Layout layout, Communicator group)
    : parts_(std::move(parts)), layout_(std::move(layout)), group_(std::move(group)) {}

void GridWriter::lay_out(const h5::Group& group, double time, const Slab& slab) const {
  group.set_number("time", time);
  std::vector<std::string> axes = layout_.species_axes;
  for (const auto& axis : axes) group.add_axis(axis, axis, layout_.species);
  for (int axis = 0; axis < (slab.grid.radial ? 1 : slab.grid.dimension); ++axis) {
    axes.emplace_back(1, slab.grid.radial ? 'r' : "xyz"[axis]);
    group.add_axis(axes.back(), layout_.coordinate_name + " " + axes.back(),
                   slab.coordinates[axis]);
  }
  group.add_dataset(layout_.dataset, layout_.long_name, axes, h5::Type::real, h5::Fill::none);
}

void GridWriter::write(std::size_t time_index, const h5::Shape& species, const Slab& slab) {
  if (time_index != open_index_) flush();
  if (!open_) {
    open_index_ = time_index;
    open_.emplace(parts_.start(
        layout_.place + "/" + std::to_string(time_index), group_,
        [&](const h5::Group& group) { lay_out(group, layout_.times.at(time_index), slab); }));
  }
  auto rows = h5::Selection::at(species);
  rows.start.push_back(slab.rows == 0 ? 0 : slab.first_row);
  rows.count.push_back(slab.rows);
  open_->fill([&](const h5::Group& group) {
    const auto dataset = group.dataset(layout_.dataset);
    expected_values_ = h5::element_count(dataset.shape());
    dataset.write(rows, slab.values);
  });
  written_values_ += slab.values.size();
}

void GridWriter::flush() {
  if (!open_) return;
  if (group_.sum(std::exchange(written_values_, 0)) != expected_values_) {
    throw RunError("the solver handed over only a part of /" + layout_.place);
  }
  open_->publish();
  open_.reset();
}

}  // namespace sward
