#include "model/features.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "model/errors.hpp"

namespace sward {
namespace {

struct Support {
  const char* what;  // completes "the field cannot take ..."
  std::vector<Solver> solvers;
  const char* instead;
};

Support support_for(Feature feature) {
  using enum Solver;
  switch (feature) {
    case Feature::confined_start:
      return {"a confined pattern, which is not alike everywhere",
              {simulation, field, theory},
              "use the simulation or field section"};
    case Feature::snapshot_start:
      return {"a snapshot as the start", {simulation, theory}, "give its points as a table"};
  }
  return {"this key", {}, "leave it out"};
}

}  // namespace

// Stands for a member of any type, to count the members of a struct.
struct AnyMember {
  template <class T>
  operator T() const;
};
template <class Struct, class... Members>
constexpr int member_count() {
  if constexpr (requires { Struct{Members{}..., AnyMember{}}; }) {
    return member_count<Struct, Members..., AnyMember>();
  }
  return sizeof...(Members);
}

// If a count fails, a key was added. Unless every solver honours it, give it a Feature and report
// it below; only then raise the count.
static_assert(member_count<Model>() == 10 && member_count<Domain>() == 2);
static_assert(member_count<Species>() == 12 && member_count<Jump>() == 2);
static_assert(member_count<InitialPattern>() == 9 && member_count<KernelSpec>() == 6);
static_assert(member_count<Transition>() == 4 && member_count<Interaction>() == 7);
static_assert(member_count<OutputSettings>() == 3 && member_count<RadialBins>() == 2);

std::vector<FeatureUse> features_of(const Model& model) {
  std::vector<FeatureUse> uses;
  const auto note = [&](bool used, Feature feature, const std::string& key) {
    if (used) uses.push_back({feature, key});
  };
  for (const Species& species : model.species) {
    const std::string key = "species." + species.name;
    const InitialPattern& start = species.initial;
    note(start.within.has_value(), Feature::confined_start, key + ".initial.within");
    note(start.kind == InitialPattern::Kind::snapshot, Feature::snapshot_start,
         key + ".initial.file");
  }
  return uses;
}

void require_support(const Model& model, Solver solver) {
  constexpr std::array kNames{"the simulation", "the moment equations", "the field",
                              "`sward theory`", "the comparison of closures"};
  for (const auto& [feature, key] : features_of(model)) {
    const auto [what, solvers, instead] = support_for(feature);
    if (std::ranges::count(solvers, solver) > 0) continue;
    throw InputError(
        fmt::format("{}: {} cannot take {}; {}", key, kNames.at(int(solver)), what, instead));
  }
}

}  // namespace sward
