#include "run/results/starting_snapshots.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "io/checkpoint/checkpoint.hpp"
#include "io/checkpoint/checksum.hpp"
#include "io/map/stored_map.hpp"
#include "io/text/names.hpp"
#include "io/text/text_input.hpp"
#include "io/text/text_output.hpp"
#include "model/schedule.hpp"
#include "parallel/failure.hpp"

namespace sward {
namespace {

constexpr std::uint64_t kStartingRowsAtOnce = 1 << 15;
constexpr std::uint64_t kMostPointsForSolvers = 10'000'000;

bool starts_from_snapshot(const Species& species) {
  return species.initial.kind == InitialPattern::Kind::snapshot;
}

// Whether the clock's value matters to anything after the start.
bool reads_time(const Model& model) {
  bool reads = !model.schedule.empty() ||
               std::ranges::any_of(model.environment, [](const EnvironmentVariable& one) {
                 return one.series != nullptr;
               });
  const auto note = [&](const std::optional<Formula>& formula) {
    reads = reads || (formula && formula->uses(Variable::Kind::time));
  };
  const auto note_move = [&](const std::optional<KernelSpec>& kernel) {
    if (!kernel) return;
    note(kernel->stretch);
    std::ranges::for_each(kernel->shift_formulas, note);
    std::ranges::for_each(kernel->toward, note);
  };
  for (const Species& one : model.species) {
    std::ranges::for_each(
        std::array{one.birth_formula, one.death_formula, one.establishment_formula,
                   one.immigration_formula, one.diffusion_formula, one.litter},
        note);
    note_move(one.dispersal);
    if (one.jump) note(one.jump->rate_formula), note_move(one.jump->kernel);
  }
  for (const Transition& one : model.transitions) {
    std::ranges::for_each(std::array{one.rate_formula, one.accept, one.after}, note);
    std::ranges::for_each(one.set, note, &Assignment::value);
    note_move(one.kernel);
  }
  std::ranges::for_each(model.interactions, note, &Interaction::strength_formula);
  std::ranges::for_each(model.traits, note, &Trait::at_birth);
  std::ranges::for_each(model.output.totals, note, &OutputSettings::Total::formula);
  std::ranges::for_each(model.output.grids, note, &OutputSettings::Grid::formula);
  std::ranges::for_each(model.aggregates, note, &Aggregate::of);
  return reads;
}

// The inverse of coordinate(), exactly where there is one.
std::uint64_t fixed_point(double x, double side) {
  const auto nearest = static_cast<std::uint64_t>(std::llround(x / side * 0x1p53)) << 11;
  for (const std::uint64_t candidate : {nearest, nearest - 2048, nearest + 2048}) {
    if (coordinate(candidate, side) == x) return candidate;
  }
  return nearest;
}

template <class Visit>
void for_each_piece(const SnapshotReader& reader, const Share& share, Visit visit) {
  for (auto at = share.first; at < share.last; at += kStartingRowsAtOnce) {
    visit(reader.read(at, std::min(kStartingRowsAtOnce, share.last - at)));
  }
}

// One rank's rows of one file, of the species that a model takes from it.
struct SnapshotCursor {
  SnapshotReader reader;
  Share rows;
  std::vector<int> species_in_model;  // by the file's species; -1 if not taken

  // Returns how many rows of `into` are filled then.
  std::size_t fill(Individuals& into, std::size_t filled,
                   const std::vector<CarriedColumn>& columns) {
    while (filled < into.size() && rows.first < rows.last) {
      const auto number = std::min(into.size() - filled, rows.last - rows.first);
      const SnapshotPiece piece = reader.read(rows.first, number);
      std::vector<Words> carried;
      carried.reserve(columns.size());
      for (const auto& column : columns)
        carried.push_back(reader.read(column, {{rows.first}, {number}}));
      rows.first += number;
      for (std::size_t row = 0; row < number; ++row) {
        const int species = species_in_model[piece.species[row]];
        if (species < 0) continue;
        Individual one{{}, piece.id[row], static_cast<std::uint32_t>(species)};
        for (int axis = 0; axis < reader.domain.dimension; ++axis) {
          one.position[axis] = fixed_point(piece.position[axis][row], reader.domain.size[axis]);
        }
        for (std::size_t c = 0; c < columns.size(); ++c) into.carried(filled, c) = carried[c][row];
        into.set(filled++, one);
      }
    }
    return filled;
  }
};

}  // namespace

std::size_t StartingSnapshots::File::index_of(const std::string& name) const {
  return std::ranges::find(species, composed(name), composed) - species.begin();
}

StartingSnapshots::StartingSnapshots(const Study& study, const Communicator& world) {
  for (const Model& model : study.cases) {
    for (const Species& species : model.species) {
      if (!starts_from_snapshot(species)) continue;
      const std::string& path = species.initial.snapshot_file;
      if (!files_.contains(path)) survey(path, model, world);
      check_fit(model, species);
      check_clock(model, path);
    }
  }
}

void StartingSnapshots::survey(const std::string& path, const Model& model,
                               const Communicator& world) {
  File& file = files_[path];
  fail_together(world, [&] {
    const auto keys = list_snapshots(open_result(path));
    if (keys.empty()) {
      throw InputError(path + ": has no snapshot to start from; its model needs output.snapshots");
    }
    const SnapshotKey beyond{keys.front().case_index, keys.front().realization + 1, 0};
    file.key = *(std::ranges::lower_bound(keys, beyond) - 1);
    if (file.key != keys.back()) {
      warnings_.push_back(
          fmt::format("{}: has several realizations; starting from /{}", path, file.key.path()));
    }
    std::ranges::copy(doubt_random_maps(path, model.maps), std::back_inserter(warnings_));
    const SnapshotReader reader(path, file.key);
    file.domain = reader.domain;
    file.time = reader.time;
    file.species = reader.species;
    file.counts.resize(reader.species.size());
    const Share share(reader.count, world);
    const std::vector<CarriedColumn> columns = carried_columns(model);
    std::uint64_t first = share.first;
    for_each_piece(reader, share, [&](const SnapshotPiece& piece) {
      std::vector<Words> traits;
      for (std::size_t c = kFirstTraitColumn; c < kFirstTraitColumn + model.traits.size(); ++c)
        traits.push_back(reader.read(columns[c], {{first}, {piece.id.size()}}));
      first += piece.id.size();
      for (std::size_t row = 0; row < piece.id.size(); ++row) {
        ++file.counts[piece.species[row]];
        std::uint64_t hash = checksum_term(piece.species[row], piece.id[row]);
        for (int axis = 0; axis < reader.domain.dimension; ++axis) {
          hash = checksum_term(hash, std::bit_cast<std::uint64_t>(piece.position[axis][row]));
        }
        for (const Words& trait : traits) hash = checksum_term(hash, trait[row]);
        file.checksum += hash;
      }
    });
  });
  world.sum_each(std::span(file.counts));
  file.checksum = world.sum(file.checksum);
}

void StartingSnapshots::check_fit(const Model& model, const Species& species) const {
  const File& file = files_.at(species.initial.snapshot_file);
  const auto place =
      fmt::format("species.{}.initial.file: {}", species.name, species.initial.snapshot_file);
  if (file.index_of(species.name) == file.species.size()) {
    throw InputError(fmt::format("{} has no species {}, only {}", place, in_quotes(species.name),
                                 listed(file.species, "and")));
  }
  const auto sides = [](const Domain& domain) {
    std::string text = csv_number(domain.size[0]);
    for (int axis = 1; axis < domain.dimension; ++axis)
      text += " x " + csv_number(domain.size[axis]);
    return text;
  };
  if (sides(file.domain) != sides(model.domain)) {
    throw InputError(fmt::format("{} has a domain of {}, and the model one of {}", place,
                                 sides(file.domain), sides(model.domain)));
  }
}

void StartingSnapshots::check_clock(const Model& model, const std::string& path) {
  File& file = files_.at(path);
  if (file.clock_is_doubted || as_decimal(file.time) == as_decimal(model.time.start) ||
      !reads_time(model))
    return;
  file.clock_is_doubted = true;
  warnings_.push_back(fmt::format(
      "{0}: its snapshot is of time {1}, but the clock starts at {2}, and the model reads the "
      "time; to go on from there, give time.start: {1} and a time.end after it",
      path, file.time, model.time.start));
}

IndividualSource StartingSnapshots::individuals(const Model& model,
                                                const Communicator& group) const {
  if (files_.empty()) return {};
  std::vector<SnapshotCursor> cursors;
  std::uint64_t count = 0;
  for (const auto& [path, file] : files_) {
    std::vector<int> taken(file.species.size(), -1);
    for (std::size_t index = 0; index < model.species.size(); ++index) {
      const Species& species = model.species[index];
      if (!starts_from_snapshot(species) || species.initial.snapshot_file != path) continue;
      taken[file.index_of(species.name)] = static_cast<int>(index);
    }
    if (std::ranges::max(taken) < 0) continue;
    const SnapshotReader reader(path, file.key);
    const Share share(reader.count, group);
    for_each_piece(reader, share, [&](const SnapshotPiece& piece) {
      for (const auto species : piece.species) count += taken[species] >= 0 ? 1 : 0;
    });
    cursors.push_back({reader, share, taken});
  }
  return {count, Individuals(model),
          [cursors, columns = carried_columns(model)](Individuals& into) mutable {
            std::size_t filled = 0;
            for (SnapshotCursor& cursor : cursors) filled = cursor.fill(into, filled, columns);
          }};
}

Model StartingSnapshots::as_counts(Model model) const {
  for (Species& species : model.species) {
    if (!starts_from_snapshot(species)) continue;
    const File& file = files_.at(species.initial.snapshot_file);
    species.initial = {.kind = InitialPattern::Kind::count,
                       .count = file.counts[file.index_of(species.name)]};
  }
  return model;
}

Model StartingSnapshots::as_points(Model model) const {
  for (Species& species : model.species) {
    if (!starts_from_snapshot(species)) continue;
    const std::string path = species.initial.snapshot_file;
    const File& file = files_.at(path);
    const std::size_t wanted = file.index_of(species.name);
    if (file.counts[wanted] > kMostPointsForSolvers) {
      throw InputError(fmt::format(
          "species.{}.initial.file: moments and field start from at most {} individuals, and {} "
          "has {}; add --only simulation",
          species.name, kMostPointsForSolvers, path, file.counts[wanted]));
    }
    species.initial = {.kind = InitialPattern::Kind::points};
    const SnapshotReader reader(path, file.key);
    for_each_piece(reader, Share(reader.count, Communicator::self()),
                   [&](const SnapshotPiece& piece) {
                     for (std::size_t row = 0; row < piece.species.size(); ++row) {
                       if (piece.species[row] != wanted) continue;
                       Point& point = species.initial.points.emplace_back();
                       for (int axis = 0; axis < file.domain.dimension; ++axis)
                         point[axis] = piece.position[axis][row];
                     }
                   });
    // The rows of a snapshot are in an order that depends on the ranks that wrote it.
    std::ranges::sort(species.initial.points);
  }
  return model;
}

bool StartingSnapshots::includes(const std::filesystem::path& file) const {
  std::error_code missing;
  return std::ranges::any_of(files_, [&](const auto& entry) {
    return std::filesystem::equivalent(entry.first, file, missing);
  });
}

std::uint64_t StartingSnapshots::checksum() const {
  std::uint64_t sum = 0;
  for (const auto& entry : files_) sum += entry.second.checksum;
  return sum;
}

}  // namespace sward
