#include "run/results/realization_files.hpp"

#include <bit>
#include <utility>

namespace sward {
namespace {

constexpr std::uint64_t kIndividualsAtOnce = 1 << 15;

void lay_out_snapshot(const h5::Group& group, const Model& model, double time,
                      std::uint64_t count) {
  const Domain& domain = model.domain;
  std::vector<std::string> directions{"x", "y", "z"};
  directions.resize(domain.dimension);
  group.set_number("time", time);
  group.set_numbers("domain_size", {domain.size.begin(), domain.size.begin() + domain.dimension});
  group.add_bare_axis("individual", "individual, in no particular order", count);
  group.add_axis("axis", "direction in space", directions);
  const auto add = [&](const std::string& name, const std::string& long_name, h5::Type type) {
    group.add_dataset(name, long_name, {"individual"}, type, h5::Fill::none);
  };
  group.add_dataset("position", "position", {"individual", "axis"}, h5::Type::real, h5::Fill::none);
  add("species", "index into /simulation/species", h5::Type::int32);
  add("id", "identity, kept for life", h5::Type::uint64);
  for (const CarriedColumn& column : snapshot_columns(model)) {
    if (!column.is_shown) continue;
    add(column.name, column.meaning, column.is_real ? h5::Type::real : h5::Type::uint64);
  }
}

void write_rows(const h5::Group& snapshot, const Model& model, std::uint64_t first,
                const Individuals& piece) {
  const h5::Selection rows{{first}, {piece.size()}};
  const auto& size = model.domain.size;
  const std::array rulers{Ruler(size[0]), Ruler(size[1]), Ruler(size[2])};
  std::vector<double> reals;
  Words species, words;
  for (std::size_t i = 0; i < piece.size(); ++i) {
    const Individual one = piece[i];
    for (int axis = 0; axis < model.domain.dimension; ++axis) {
      reals.push_back(rulers[axis](one.position[axis]));
    }
    species.push_back(one.species);
    words.push_back(one.id);
  }
  snapshot.dataset("position").write(rows, reals);
  snapshot.dataset("species").write(rows, species);
  snapshot.dataset("id").write(rows, words);
  const std::vector<CarriedColumn> columns = snapshot_columns(model);
  reals.resize(piece.size());
  for (std::size_t c = 0; c < columns.size(); ++c) {
    if (!columns[c].is_shown) continue;
    for (std::size_t i = 0; i < piece.size(); ++i) {
      reals[i] = std::bit_cast<double>(words[i] = piece.carried(i, c));
    }
    const h5::Dataset dataset = snapshot.dataset(columns[c].name);
    columns[c].is_real ? dataset.write(rows, reals) : dataset.write(rows, words);
  }
}

// Writes or reads. A measurement that is newer than the checkpoint stays as it was given.
void archive_header(Archive& header, std::uint64_t& stream_version, RealizationClock& clock,
                    RealizationRecord& record) {
  static_assert(sizeof(RealizationClock) == 64 + 3 * sizeof(Words),
                "a new member must be saved too");
  header(stream_version, clock.window, clock.time, clock.window_length, record.fingerprint,
         clock.counts);
  for (const Measurement& one : kMeasurements) {
    if (header.exhausted()) return;
    if (one.table == &RealizationRecord::environment)
      header(clock.samples, clock.dates, clock.last_date, clock.environment, clock.absent_since,
             clock.keeps_sums, clock.kept_work);
    header(record.*one.table);
  }
}

IndividualSource saved_individuals(const SavedState& state, const Model& model,
                                   const Communicator& group) {
  const Individuals blank(model);
  const Share share(state.size() / blank.width(), group);
  return {share.last - share.first, blank,
          [&state, next = share.first * blank.width()](Individuals& into) mutable {
            into.words = state.read(next, into.words.size());
            next += into.words.size();
          }};
}

}  // namespace

void write_snapshot(const PartStore& parts, const SnapshotKey& key, const Model& model, double time,
                    const IndividualSource& individuals, const Communicator& group) {
  const std::uint64_t total = group.sum(individuals.count);
  std::uint64_t row = group.sum_before(individuals.count);
  auto part = parts.start(
      key.path(), group,
      [&](const h5::Group& snapshot) { lay_out_snapshot(snapshot, model, time, total); },
      8 * total * individuals.blank.width());
  part.fill([&](const h5::Group& snapshot) {
    individuals.read_all(
        [&](const Individuals& piece) {
          write_rows(snapshot, model, std::exchange(row, row + piece.size()), piece);
        },
        kIndividualsAtOnce);
  });
  part.publish();
}

void save_realization(const Checkpoint& checkpoint, const Simulator& simulator,
                      std::optional<std::uint64_t> logged_rows, const Communicator& group) {
  Archive header;
  if (logged_rows) header(*logged_rows);
  std::uint64_t stream_version = kRandomStreamVersion;
  RealizationClock clock = simulator.clock();
  // Writing changes nothing, and the record may be too large to copy.
  archive_header(header, stream_version, clock, const_cast<RealizationRecord&>(simulator.record()));

  const IndividualSource individuals = simulator.individuals();
  const auto width = individuals.blank.width();
  std::uint64_t row = group.sum_before(individuals.count);
  checkpoint.save(header, group.sum(individuals.count) * width, [&](const WordSink& sink) {
    individuals.read_all(
        [&](const Individuals& piece) {
          sink(std::exchange(row, row + piece.size()) * width, piece.words);
        },
        kIndividualsAtOnce);
  });
}

std::uint64_t logged_rows(const SavedState& state) {
  std::uint64_t rows = 0;
  Archive(state.header)(rows);
  return rows;
}

std::uint64_t resume_realization(Simulator& simulator, std::uint64_t realization,
                                 const SavedState& state, const Model& model,
                                 const Communicator& group) {
  Archive header(state.header);
  std::uint64_t rows = 0, stream_version = 0;
  if (model.output.events) header(rows);
  RealizationClock clock;
  RealizationRecord record = RecordLayout(model).blank_record();
  archive_header(header, stream_version, clock, record);
  simulator.resume(realization, clock, std::move(record), saved_individuals(state, model, group));
  return stream_version;
}

}  // namespace sward
