#include "run/results/realization_files.hpp"

#include <algorithm>
#include <bit>
#include <memory>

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

// The body holds each individual's position, id, founder and species.
std::uint64_t words_per_individual(int dimension) { return dimension + 3; }

// Calls visit(row of the first among all ranks', piece).
template <class Visit>
void stream_individuals(const IndividualSource& source, std::uint64_t first_row, Visit visit) {
  std::vector<Individual> piece;
  for (std::uint64_t done = 0; done < source.count; done += piece.size()) {
    piece.resize(std::min(kIndividualsAtOnce, source.count - done));
    source.read_next(piece);
    visit(first_row + done, piece);
  }
}

void lay_out_snapshot(const h5::Group& group, const Domain& domain, double time,
                      std::uint64_t count) {
  std::vector<std::string> directions{"x", "y", "z"};
  directions.resize(domain.dimension);
  group.set_number("time", time);
  group.set_numbers("domain_size", {domain.size.begin(), domain.size.begin() + domain.dimension});
  group.add_bare_axis("individual", "individual, in no particular order", count);
  group.add_axis("axis", "direction in space", directions);
  const auto add = [&](const char* name, const char* long_name, h5::Type type) {
    group.add_dataset(name, long_name, {"individual"}, type, h5::Fill::none);
  };
  group.add_dataset("position", "position", {"individual", "axis"}, h5::Type::real, h5::Fill::none);
  add("species", "index into /simulation/species", h5::Type::int32);
  add("id", "identity, kept for life", h5::Type::uint64);
  add("founder", "identity of the first ancestor", h5::Type::uint64);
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

IndividualSource saved_individuals(const SavedState& state, int dimension,
                                   const Communicator& group) {
  const auto width = words_per_individual(dimension);
  const Share share(state.size() / width, group);
  const auto next = std::make_shared<std::uint64_t>(share.first);
  const auto read_next = [&state, dimension, width, next](std::span<Individual> into) {
    while (!into.empty()) {
      const auto number = std::min<std::uint64_t>(kIndividualsAtOnce, into.size());
      const Words words = state.read(*next * width, number * width);
      auto word = words.begin();
      for (Individual& one : into.first(number)) {
        one.position = {};
        for (int axis = 0; axis < dimension; ++axis) one.position[axis] = *word++;
        one.id = *word++;
        one.founder = *word++;
        one.species = static_cast<std::uint32_t>(*word++);
      }
      *next += number;
      into = into.subspan(number);
    }
  };
  return {share.last - share.first, read_next};
}

}  // namespace

void write_snapshot(const PartStore& parts, const SnapshotKey& key, const Domain& domain,
                    double time, const IndividualSource& individuals, const Communicator& group) {
  const std::uint64_t total = group.sum(individuals.count);
  const std::uint64_t first_row = group.sum_before(individuals.count);
  auto part = parts.start(key.path(), group, [&](const h5::Group& snapshot) {
    lay_out_snapshot(snapshot, domain, time, total);
  });
  part.fill([&](const h5::Group& snapshot) {
    const auto write = [&](std::uint64_t row, const std::vector<Individual>& piece) {
      std::vector<double> position;
      Words species;
      Words id;
      Words founder;
      for (const Individual& one : piece) {
        for (int axis = 0; axis < domain.dimension; ++axis) {
          position.push_back(coordinate(one.position[axis], domain.size[axis]));
        }
        species.push_back(one.species);
        id.push_back(one.id);
        founder.push_back(one.founder);
      }
      const h5::Selection rows{{row}, {piece.size()}};
      snapshot.dataset("position").write(rows, position);
      snapshot.dataset("species").write(rows, species);
      snapshot.dataset("id").write(rows, id);
      snapshot.dataset("founder").write(rows, founder);
    };
    stream_individuals(individuals, first_row, write);
  });
  part.publish();
}

void save_realization(const Checkpoint& checkpoint, const Simulator& simulator, int dimension,
                      const Communicator& group) {
  const RealizationClock clock = simulator.clock();
  Words header{kRandomStreamVersion, clock.window, std::bit_cast<std::uint64_t>(clock.time),
               std::bit_cast<std::uint64_t>(clock.window_length), simulator.record().fingerprint};
  append_list(header, clock.counts);
  for (const auto member : kSavedMeasurements) append_list(header, simulator.record().*member);

  const IndividualSource individuals = simulator.individuals();
  const auto width = words_per_individual(dimension);
  const std::uint64_t first_row = group.sum_before(individuals.count);
  checkpoint.save(header, group.sum(individuals.count) * width, [&](const WordSink& sink) {
    const auto write = [&](std::uint64_t row, const std::vector<Individual>& piece) {
      Words words;
      words.reserve(piece.size() * width);
      for (const Individual& one : piece) {
        words.insert(words.end(), one.position.begin(), one.position.begin() + dimension);
        words.insert(words.end(), {one.id, one.founder, one.species});
      }
      sink(row * width, words);
    };
    stream_individuals(individuals, first_row, write);
  });
}

std::uint64_t resume_realization(Simulator& simulator, std::uint64_t realization,
                                 const SavedState& state, int dimension,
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
  simulator.resume(realization, clock, std::move(record),
                   saved_individuals(state, dimension, group));
  return stream_version;
}

}  // namespace sward
