#include "run/results/realization_files.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace sward {
namespace {

constexpr std::uint64_t kIndividualsAtOnce = 1 << 15;

// In the order of checkpoint format 1.
constexpr std::array kSavedMeasurements{
    &RealizationRecord::density,      &RealizationRecord::births,
    &RealizationRecord::deaths,       &RealizationRecord::immigrations,
    &RealizationRecord::jumps,        &RealizationRecord::transitions,
    &RealizationRecord::pair_density, &RealizationRecord::crowding,
    &RealizationRecord::triplet_term, &RealizationRecord::pair_time_density};
static_assert(sizeof(RealizationRecord) == kSavedMeasurements.size() * sizeof(Words) + 8 &&
                  sizeof(RealizationClock) == 24 + sizeof(Words),
              "a new member must be saved too");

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
  for (const CarriedColumn& column : carried_columns(model)) {
    add(column.name, column.meaning, column.is_real ? h5::Type::real : h5::Type::uint64);
  }
}

void write_rows(const h5::Group& snapshot, const Model& model, std::uint64_t first,
                const Individuals& piece) {
  const h5::Selection rows{{first}, {piece.size()}};
  std::vector<double> reals;
  Words species, words;
  for (std::size_t i = 0; i < piece.size(); ++i) {
    const Individual one = piece[i];
    for (int axis = 0; axis < model.domain.dimension; ++axis) {
      reals.push_back(coordinate(one.position[axis], model.domain.size[axis]));
    }
    species.push_back(one.species);
    words.push_back(one.id);
  }
  snapshot.dataset("position").write(rows, reals);
  snapshot.dataset("species").write(rows, species);
  snapshot.dataset("id").write(rows, words);
  const std::vector<CarriedColumn> columns = carried_columns(model);
  reals.resize(piece.size());
  for (std::size_t c = 0; c < columns.size(); ++c) {
    for (std::size_t i = 0; i < piece.size(); ++i) {
      reals[i] = std::bit_cast<double>(words[i] = piece.carried(i, c));
    }
    const h5::Dataset dataset = snapshot.dataset(columns[c].name);
    columns[c].is_real ? dataset.write(rows, reals) : dataset.write(rows, words);
  }
}

template <class T>
void append_list(Words& words, const std::vector<T>& list) {
  words.push_back(list.size());
  for (const T value : list) words.push_back(std::bit_cast<std::uint64_t>(value));
}

class HeaderCursor {
 public:
  explicit HeaderCursor(const Words& words) : words_(words) {}

  template <class T = std::uint64_t>
  T one() {
    return std::bit_cast<T>(words_.at(next_++));
  }
  template <class T>
  std::vector<T> list() {
    std::vector<T> values(one());
    for (T& value : values) value = one<T>();
    return values;
  }

 private:
  const Words& words_;
  std::size_t next_ = 0;
};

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
  auto part = parts.start(key.path(), group, [&](const h5::Group& snapshot) {
    lay_out_snapshot(snapshot, model, time, total);
  });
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
                      const Communicator& group) {
  const RealizationClock clock = simulator.clock();
  Words header{kRandomStreamVersion, clock.window, std::bit_cast<std::uint64_t>(clock.time),
               std::bit_cast<std::uint64_t>(clock.window_length), simulator.record().fingerprint};
  append_list(header, clock.counts);
  for (const auto member : kSavedMeasurements) append_list(header, simulator.record().*member);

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

std::uint64_t resume_realization(Simulator& simulator, std::uint64_t realization,
                                 const SavedState& state, const Model& model,
                                 const Communicator& group) {
  HeaderCursor header(state.header);
  const std::uint64_t stream_version = header.one();
  RealizationClock clock;
  RealizationRecord record;
  clock.window = header.one();
  clock.time = header.one<double>();
  clock.window_length = header.one<double>();
  record.fingerprint = header.one();
  clock.counts = header.list<std::uint64_t>();
  for (const auto member : kSavedMeasurements) record.*member = header.list<double>();
  simulator.resume(realization, clock, std::move(record), saved_individuals(state, model, group));
  return stream_version;
}

}  // namespace sward
