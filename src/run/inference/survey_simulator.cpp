#include "run/inference/survey_simulator.hpp"

#include <algorithm>

#include "inference/abilities.hpp"
#include "model/schedule.hpp"

namespace sward {
namespace {

using inference::Census;
using inference::kNobody;
using inference::Outcome;

// Marks the ids of those who are in no map of the data.
constexpr std::uint64_t kNewcomer = std::uint64_t{1} << 63;

// The species in which one of this kind starts: that of its name, or else the first so seen.
std::uint32_t starting_species(const inference::Survey& survey, const Model& model, int kind) {
  for (std::uint32_t s = 0; s < model.species.size(); ++s) {
    if (survey.kind_of[s] == kind && model.species[s].name == survey.kinds[kind]) return s;
  }
  return std::ranges::find(survey.kind_of, kind) - survey.kind_of.begin();
}

// The engine gives new ids, so only their places tell whose they are. Those who share a place part
// by less than a coordinate can show.
std::vector<std::pair<inference::Place, int>> distinct_places(const Census& census) {
  std::vector<std::pair<inference::Place, int>> places(census.size());
  for (int row = 0; row < census.size(); ++row) places[row] = {census.place[row], row};
  std::ranges::sort(places);
  for (std::size_t k = 1; k < places.size(); ++k) {
    if (census.place[places[k].second] != census.place[places[k - 1].second]) continue;
    places[k].first[0] = places[k - 1].first[0] + 1;
  }
  std::ranges::sort(places);
  return places;
}

}  // namespace

SurveySimulator::SurveySimulator(const inference::Problem& problem, std::function<void()> pause)
    : survey_(problem.survey),
      limits_(problem.limits),
      largest_(largest_census(survey_)),
      pause_(std::move(pause)) {
  for (std::size_t r = 0; r < survey_.replicates.size(); ++r) {
    const inference::Series& series = survey_.replicates[r];
    for (std::size_t k = survey_.first_explained(); k < series.size(); k = legs_.back().end) {
      const Census* from = k > 0 ? &series[k - 1] : nullptr;
      legs_.push_back({r, k, survey_.is_given(k) ? k + 1 : series.size(), from,
                       from ? distinct_places(*from) : Leg::Places{}});
    }
  }
}

// Those whom a map cannot show keep the start that the model gives them.
void SurveySimulator::leave_start_to_maps(Model& model) const {
  for (std::uint32_t s = 0; s < model.species.size(); ++s) {
    const int kind = survey_.kind_of[s];
    InitialPattern& initial = model.species[s].initial;
    if (kind == kNobody) continue;
    if (initial.kind == InitialPattern::Kind::share && starting_species(survey_, model, kind) != s)
      continue;
    initial = {.kind = InitialPattern::Kind::snapshot, .traits = initial.traits};
  }
}

SurveySimulator::Course SurveySimulator::course_of(const Leg& leg, double start,
                                                   bool is_dated) const {
  // Without dates, legs of one length can share an engine.
  const double shift = leg.from && !is_dated ? leg.from->time : 0;
  Course course{leg.from ? leg.from->time - shift : start};
  // What the schedule does at the time of a later map is in that map already.
  if (course.start > start && is_dated) {
    const TimeSettings run{.start = start};
    course.start = same_until(run, same_until(run, course.start));
  }
  for (std::size_t k = leg.first; k < leg.end; ++k)
    course.times.push_back(survey_.replicates[leg.replicate][k].time - shift);
  return course;
}

SurveySimulator::Identities SurveySimulator::start(Simulator& simulator, const Model& model,
                                                   std::uint64_t leg_index) const {
  const Leg& leg = legs_[leg_index];
  if (!leg.from) {
    simulator.start(leg_index);
    return {};
  }
  const Census& map = *leg.from;
  std::vector<std::uint32_t> species(survey_.kinds.size());
  for (int kind = 0; kind < survey_.kind_count(); ++kind)
    species[kind] = starting_species(survey_, model, kind);
  auto next = leg.places.begin();
  const auto fill = [&](Individuals& some) {
    for (std::size_t i = 0; i < some.size(); ++i, ++next) {
      const int row = next->second;
      some.set(i, {next->first, map.id[row], species[map.kind[row]]});
      for (std::size_t k = 0; k < some.traits(); ++k) {
        const double value = map.traits[k].empty() ? NAN : map.traits[k][row];
        some.carried(i, kFirstTraitColumn + k) = std::bit_cast<std::uint64_t>(value);
      }
    }
  };
  simulator.start(leg_index, {leg.places.size(), Individuals(model), fill});

  Identities identities;
  simulator.individuals().read_all([&](const Individuals& some) {
    for (std::size_t i = 0; i < some.size(); ++i) {
      const Individual one = some[i];
      const auto found = std::ranges::lower_bound(leg.places, std::pair{one.position, 0});
      if (found != leg.places.end() && found->first == one.position)
        identities[one.id] = found->second;
    }
  });
  return identities;
}

Census SurveySimulator::census_of(const IndividualSource& source, const Leg& leg,
                                  const Identities& identities) const {
  Census census{.traits = std::vector<std::vector<double>>(source.blank.traits())};
  source.read_all([&](const Individuals& some) {
    for (std::size_t i = 0; i < some.size(); ++i) {
      Individual one = some[i];
      if (survey_.kind_of[one.species] == kNobody) continue;
      const auto known = identities.find(one.id);
      census.id.push_back(known == identities.end() ? one.id | kNewcomer
                                                    : leg.from->id[known->second]);
      if (known != identities.end()) {
        const inference::Place& mapped = leg.from->place[known->second];
        if (one.position[0] - mapped[0] < leg.places.size()) one.position[0] = mapped[0];
      }
      census.kind.push_back(survey_.kind_of[one.species]);
      census.place.push_back(one.position);
      for (const int k : survey_.traits) census.traits[k].push_back(some.trait(i, k));
    }
  });
  if (survey_.has_places) census.sort_by_id();
  survey_.count(census);
  return census;
}

Outcome SurveySimulator::run_through(Simulator& simulator, const Course& course,
                                     const SnapshotSink& sink) const {
  const auto at_first = double(simulator.individuals().count);
  const double most_individuals = std::max(limits_.individuals, 2 * at_first);
  const double size = std::max(largest_, at_first) + 100;
  const double most_work = limits_.events * size * double(course.times.size());
  for (double steps = 0; !simulator.finished(); ++steps) {
    const RealizationProgress progress = simulator.progress();
    // A step without events still has to look at everyone.
    const double work = progress.events + steps * size / 4;
    const double done = (progress.time - course.start) / (course.times.back() - course.start);
    if (work > most_work * std::clamp(10 * done, 0.03, 1.0)) return Outcome::stalled;
    simulator.advance(sink);
    if (double(simulator.individuals().count) > most_individuals) return Outcome::exploded;
    pause_();
  }
  return Outcome::done;
}

Outcome SurveySimulator::simulate(Model model, std::uint64_t run,
                                  std::vector<inference::Series>& data) const {
  if (survey_.start != inference::Start::model) leave_start_to_maps(model);
  const EngineKind engine = choose_engine(model, largest_).engine;
  const auto memory =
      static_cast<std::uint64_t>(std::min(0x1p28 + 4e3 * limits_.individuals, 1e18));
  const double first_time = model.time.start, last_time = model.time.end;
  const bool is_dated = inference::reads_clock(model);
  model.output = {.snapshots = OutputSettings::Snapshots{}, .crowding = false};
  data.assign(survey_.replicates.size(), {});
  std::optional<Simulator> simulator;
  Course course;
  try {
    for (std::size_t index = 0; index < legs_.size(); ++index) {
      const Leg& leg = legs_[index];
      if (const Course own = course_of(leg, first_time, is_dated); own != course) {
        course = own;
        // A replicate may have been seen at the start alone.
        if (course.times.back() == course.start) course.times.push_back(last_time);
        const double end = course.times.back();
        model.time = {.end = end, .every = end - course.start, .start = course.start};
        model.output.snapshots->at = course.times;
        simulator.emplace(model, run, Communicator::self(), memory, engine);
      }
      const Identities identities = start(*simulator, model, index);
      inference::Series& series = data[leg.replicate];
      series.resize(leg.end);
      const Outcome outcome =
          run_through(*simulator, course, [&](std::size_t k, const IndividualSource& source) {
            if (leg.first + k >= leg.end) return;
            series[leg.first + k] = census_of(source, leg, identities);
            series[leg.first + k].time = survey_.replicates[leg.replicate][leg.first + k].time;
          });
      if (outcome != Outcome::done) return outcome;
    }
  } catch (const PopulationExplosion&) {
    return Outcome::exploded;
  }
  return Outcome::done;
}

}  // namespace sward
