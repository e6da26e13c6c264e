#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include "io/result/result_layout.hpp"
#include "parallel/communicator.hpp"
#include "run/jobs.hpp"
#include "run/results/starting_snapshots.hpp"

namespace sward {

// K ranks are taken to run one job K^0.7 times as fast as one.
inline constexpr double kSpeedUpExponent = 0.7;

// What the most demanding job of a section needs.
struct Demand {
  double first_bytes = 0;  // per rank, at the start
  double peak_bytes = 0;   // per rank, a guess
  int useful_ranks = 1;
  Task largest;
  std::string description;  // of that job, for people
};

// How the ranks work on one section.
struct SectionPlan {
  int groups = 1;
  int ranks_per_job = 1;  // ranks left over join the groups
  double memory_per_rank = 0;
  Demand demand;
  std::vector<EngineKind> engines{};  // of a simulation, by case
  std::string note{};                 // on a request that it does not follow
};

struct PlanRequest {
  std::uint64_t jobs = 1;
  int ranks = 1;
  int ranks_per_job = 0;  // 0: choose
  std::function<double(int working_ranks)> memory_per_rank;
};

// Collective. Throws InputError for a model that a section cannot run.
SectionPlan plan_section(const Study& study, const StartingSnapshots& starts, Section section,
                         const PlanRequest& request, const Communicator& world);

// What the measurements and the log of one job take on each of its ranks, with the copies that
// saving makes.
double record_bytes(const Model& model);

// The group size that finishes soonest.
int quickest_group_size(std::uint64_t jobs, int ranks, int useful_ranks);

// Such as "200 realizations on 2 groups of 1 rank".
std::string describe_plan(const SectionPlan& plan, Section section, std::uint64_t tasks, int ranks);

}  // namespace sward
