#pragma once

#include <string>
#include <vector>

#include "io/model_file/entry.hpp"
#include "io/model_file/tables.hpp"
#include "model/model.hpp"

// Reads one case. Each part adds to the model and may rely on the parts above it.
namespace sward::model_file {

inline const std::vector<std::string> kTopLevelKeys{
    "title",   "parameters",  "domain",       "maps",     "environment", "traits",
    "species", "transitions", "interactions", "schedule", "time",        "simulation",
    "moments", "field",       "output",       "sweep",    "infer",       "checksums"};

// In the order of Response and of Affects.
inline const std::vector<std::string> kResponseNames{"linear", "exponential", "hyperbolic"};
inline const std::vector<std::string> kRateNames{"death", "birth", "establishment"};

struct CaseReading {
  Entry root;
  Names& names;
  TableFiles& tables;
  Model model{};
  bool knows_dimension = false;
  std::vector<std::string> species_names{};

  int species_index(const Entry& entry) const;
  // One species, a list, or `all`, in increasing order. After a mistake the first is -1.
  std::vector<int> species_set(const Entry& entry) const;
  // One number for each axis; NaN after a mistake.
  Point per_axis(const Entry& entry, const Range& range) const;
  std::vector<Entry> axes(const Entry& entry) const;
  // The entry's key `origin`, or else the domain's.
  std::optional<Point> origin_in(const Entry& entry) const;
};

KernelSpec read_kernel(CaseReading& reading, const Entry& entry);
// The same, which may have the key `normalize`; the caller reads that.
KernelSpec read_interaction_kernel(CaseReading& reading, const Entry& entry);
// A kernel that may also be a ring, and have `shift`, `stretch` and `toward`.
KernelSpec read_displacement(CaseReading& reading, const Entry& entry,
                             const Scope& scope = kDrawnByIndividual);
// Whether it was read without a mistake.
bool is_sound(const Model& model, const KernelSpec& spec);
std::vector<Assignment> read_assignments(const CaseReading& reading, const Entry& entry,
                                         const Scope& scope);
// The key `remove` of a transition or an entry, which excludes `to`, `set` and `kernel`.
bool read_removal(const Entry& entry);
std::optional<Interval> read_value_range(const Entry& entry);
// Of t, the environment, count.SPECIES, total(), least() and greatest(), which it adds to
// Model::aggregates. Only after read_environment().
Formula read_population_formula(CaseReading& reading, const Entry& entry, const Range& range,
                                bool may_be_random = true);
// Its density is bounded over these times, or else at the start.
InitialPattern read_initial(CaseReading& reading, const Entry& entry, const std::string& species,
                            std::optional<Interval> times = {});

void read_parameters(CaseReading& reading);
// The title and the domain.
void read_settings(CaseReading& reading);
// The sections moments and field.
void read_solver_settings(CaseReading& reading);
// The sections simulation, time and output.
void read_run_settings(CaseReading& reading);
// Everything from the maps to the schedule.
void read_system(CaseReading& reading);
void read_maps(CaseReading& reading);
void read_environment(CaseReading& reading);
void read_traits(CaseReading& reading);
void read_totals_and_histograms(CaseReading& reading);
// The species, and by the next functions all that they do.
void read_community(CaseReading& reading);
void read_transitions(CaseReading& reading);
void read_schedule(CaseReading& reading);
void read_interactions(CaseReading& reading);
// What needs the interactions: the bounds of rates, and who has a named sum or a source.
void check_formulas(CaseReading& reading);

// Refuses a distance that spans more periodic images of the domain than can be summed.
void limit_images(const Entry& entry, const Domain& domain, double range,
                  const std::string& advice);

}  // namespace sward::model_file
