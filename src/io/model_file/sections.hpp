#pragma once

#include <string>
#include <vector>

#include "io/model_file/entry.hpp"
#include "io/model_file/tables.hpp"
#include "model/model.hpp"

// Reads one case. Each part adds to the model and may rely on the parts above it.
namespace sward::model_file {

inline const std::vector<std::string> kTopLevelKeys{
    "title", "parameters", "domain",  "maps",  "traits", "species", "transitions", "interactions",
    "time",  "simulation", "moments", "field", "output", "sweep",   "checksums"};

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
  // One number for each axis; NaN after a mistake.
  Point per_axis(const Entry& entry, const Range& range) const;
  std::vector<Entry> axes(const Entry& entry) const;
};

KernelSpec read_kernel(CaseReading& reading, const Entry& entry);
// A kernel that may also have `shift` and `stretch`.
KernelSpec read_displacement(CaseReading& reading, const Entry& entry);
// Whether it was read without a mistake.
bool is_sound(const Model& model, const KernelSpec& spec);
std::vector<Assignment> read_assignments(const CaseReading& reading, const Entry& entry,
                                         const Scope& scope);
InitialPattern read_initial(CaseReading& reading, const Entry& entry, const std::string& species);

void read_parameters(CaseReading& reading);
// The title and the domain.
void read_settings(CaseReading& reading);
// The sections moments and field.
void read_solver_settings(CaseReading& reading);
// The sections simulation, time and output.
void read_run_settings(CaseReading& reading);
// Everything from the maps to the interactions.
void read_system(CaseReading& reading);
void read_maps(CaseReading& reading);
void read_traits(CaseReading& reading);
void read_totals_and_histograms(CaseReading& reading);
// Species, transitions, and by the next function interactions.
void read_community(CaseReading& reading);
void read_interactions(CaseReading& reading);

// Refuses a distance that spans more periodic images of the domain than can be summed.
void limit_images(const Entry& entry, const Domain& domain, double range,
                  const std::string& advice);

}  // namespace sward::model_file
