#pragma once

#include <string>
#include <vector>

#include "io/model_file/entry.hpp"
#include "io/model_file/tables.hpp"
#include "model/model.hpp"

// Reads one case. Each part adds to the model and may rely on the parts above it.
namespace sward::model_file {

inline const std::vector<std::string> kTopLevelKeys{
    "title",      "domain",  "species", "transitions", "interactions", "time",
    "simulation", "moments", "field",   "output",      "sweep",        "checksums"};

struct CaseReading {
  Entry root;
  TableFiles& tables;
  Model model{};
  bool knows_dimension = false;

  // One number for each axis; NaN after a mistake.
  Point per_axis(const Entry& entry, const Range& range) const;
  std::vector<Entry> axes(const Entry& entry) const;
};

KernelSpec read_kernel(CaseReading& reading, const Entry& entry);
InitialPattern read_initial(CaseReading& reading, const Entry& entry, const std::string& species);

// Domain, time, and what to run and to write.
void read_settings(CaseReading& reading);
// Species, transitions and interactions.
void read_community(CaseReading& reading);

// Refuses a distance that spans more periodic images of the domain than can be summed.
void limit_images(const Entry& entry, const Domain& domain, double range,
                  const std::string& advice);

}  // namespace sward::model_file
