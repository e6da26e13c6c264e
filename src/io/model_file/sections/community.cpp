#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "io/model_file/formula_bounds.hpp"
#include "io/model_file/limits.hpp"
#include "io/text/text_input.hpp"
#include "io/text/text_output.hpp"

namespace sward::model_file {
namespace {

Response read_response(const Entry& entry) {
  return static_cast<Response>(std::max(0, entry.or_else("linear").choice(kResponseNames)));
}

double read_rate(const Entry& entry, std::optional<Formula>& formula) {
  return entry.varying(kOfIndividual, kNotNegative, formula);
}

Species read_species(CaseReading& reading, const Entry& entry) {
  entry.section({"birth", "litter", "death", "establishment", "dispersal", "offspring", "diffusion",
                 "jump", "immigration", "response", "initial"});
  Species species{entry.key()};
  species.birth = read_rate(entry["birth"].or_else("0"), species.birth_formula);
  if (entry["litter"].given()) {
    species.litter = entry["litter"].formula(kDrawnByIndividual, kNotNegative);
    if (species.litter->constant() == 1) species.litter.reset();
  }
  species.death = read_rate(entry["death"].or_else("0"), species.death_formula);
  if (entry["establishment"].given()) {
    species.establishment = read_rate(entry["establishment"], species.establishment_formula);
  }
  if (entry["dispersal"].given())
    species.dispersal = read_displacement(reading, entry["dispersal"]);
  species.offspring = reading.species_index(entry["offspring"].or_text(species.name));
  species.diffusion = entry["diffusion"].or_else("0").varying(
      {.environment = true, .traits = true}, kNotNegative, species.diffusion_formula);
  if (species.diffusion_formula)
    species.diffusion = bound_of_diffusion(reading, entry["diffusion"], *species.diffusion_formula);
  if (const auto jump = entry["jump"]; jump.given()) {
    jump.keys({"rate", "kernel"});
    species.jump = Jump{.kernel = read_displacement(reading, jump["kernel"])};
    species.jump->rate = read_rate(jump["rate"], species.jump->rate_formula);
  }
  species.immigration =
      entry["immigration"].or_else("0").varying(kOfSite, kNotNegative, species.immigration_formula);
  const auto response = entry["response"].section({"birth", "death", "establishment"});
  species.birth_response = read_response(response["birth"]);
  species.death_response = read_response(response["death"]);
  species.establishment_response = read_response(response["establishment"]);
  if (entry["initial"].given())
    species.initial = read_initial(reading, entry["initial"], species.name);
  return species;
}

void check_shares(const Model& model, const std::vector<Entry>& entries) {
  std::vector<double> taken(entries.size());
  for (std::size_t i = 0; i < entries.size(); ++i) {
    const InitialPattern& pattern = model.species[i].initial;
    if (pattern.kind != InitialPattern::Kind::share || pattern.share_of < 0) continue;
    const Species& whole = model.species[pattern.share_of];
    const Entry initial = entries[i]["initial"];
    const bool has_no_start = whole.initial.kind == InitialPattern::Kind::none &&
                              !entries[pattern.share_of]["initial"].faulty();
    if (has_no_start || whole.initial.kind == InitialPattern::Kind::share) {
      initial["of"].reject("a species that starts from a density, a count, a lattice or a file");
    }
    taken[pattern.share_of] += pattern.share;
    if (taken[pattern.share_of] > 1 + 1e-12) {
      initial["share"].complain(
          fmt::format("the shares of {} add up to more than 1", in_quotes(whole.name)));
    }
  }
}

}  // namespace

int CaseReading::species_index(const Entry& entry) const {
  return species_names.empty() ? -1 : entry.name_among(species_names, "a species");
}

std::vector<int> CaseReading::species_set(const Entry& entry) const {
  std::vector<int> set;
  if (entry.node().kind == Node::Kind::list) {
    for (const Entry& item : entry.items(1, kMostSpecies, "a species, a list of species, or all")) {
      const int species = species_index(item);
      if (species >= 0 && std::ranges::count(set, species) > 0)
        item.complain(in_quotes(species_names[species]) + " is listed twice");
      set.push_back(species);
    }
  } else if (lower_case(entry.node().text) == "all" &&
             std::ranges::count(species_names, "all", lower_case) == 0) {
    set.resize(species_names.size());
    std::iota(set.begin(), set.end(), 0);
  } else {
    set = {species_index(entry)};
  }
  std::ranges::sort(set);
  return set.empty() || set.front() < 0 ? std::vector{-1} : set;
}

void read_community(CaseReading& reading) {
  const Entry& root = reading.root;
  Model& model = reading.model;
  const auto species = root["species"].members(kMostSpecies, "species");
  if (species.empty()) root["species"].reject("at least one species");
  for (const auto& entry : species) reading.species_names.push_back(entry.key());
  for (const auto& entry : species) model.species.push_back(read_species(reading, entry));
  check_shares(model, species);
  read_transitions(reading);
  read_schedule(reading);
  read_interactions(reading);
  check_formulas(reading);
}

void read_system(CaseReading& reading) {
  read_maps(reading);
  read_environment(reading);
  read_traits(reading);
  read_community(reading);
}

}  // namespace sward::model_file
