#pragma once

#include <functional>
#include <unordered_map>
#include <vector>

#include "inference/problem.hpp"
#include "inference/search.hpp"
#include "simulation/realization.hpp"

namespace sward {

// Simulates all that a survey saw, on the calling rank alone.
class SurveySimulator {
 public:
  // `pause` is called between the engine's steps, and may throw.
  SurveySimulator(const inference::Problem& problem, std::function<void()> pause);

  // Gives `done` and fills in the data, or says why it cut the run short, which never depends on
  // the machine. Throws what the engines throw, but for an explosion.
  inference::Outcome simulate(Model model, std::uint64_t run,
                              std::vector<inference::Series>& data) const;

 private:
  // One realization: from a map or from the model's own start, through some censuses of a series.
  struct Leg {
    using Places = std::vector<std::pair<inference::Place, int>>;

    std::size_t replicate, first, end;
    const inference::Census* from;
    Places places;  // where its rows start, in order
  };
  // A leg on the engine's clock.
  struct Course {
    double start = 0;
    std::vector<double> times{};

    bool operator==(const Course&) const = default;
  };
  // The row in a leg's map, by the engine's id.
  using Identities = std::unordered_map<std::uint64_t, int>;

  void leave_start_to_maps(Model& model) const;
  Course course_of(const Leg& leg, double start, bool is_dated) const;
  Identities start(Simulator& simulator, const Model& model, std::uint64_t leg_index) const;
  inference::Census census_of(const IndividualSource& source, const Leg& leg,
                              const Identities& identities) const;
  inference::Outcome run_through(Simulator& simulator, const Course& course,
                                 const SnapshotSink& sink) const;

  const inference::Survey& survey_;
  inference::Limits limits_;
  double largest_;
  std::function<void()> pause_;
  std::vector<Leg> legs_;
};

}  // namespace sward
