#pragma once

#include "io/model_file/sections.hpp"

// Each gives the number that stands beside a formula in the model, or complains at the entry.
namespace sward::model_file {

// For a rate, or a strength in one: warns of a test such as `t == 10`, and takes it out.
void drop_instants(const Entry& entry, std::optional<Formula>& formula);

enum class WithSums { must_level_off, may_rise };

// Needs the interactions, which give the named sums their signs.
double bound_of_rate(const CaseReading& reading, const Entry& entry, const Formula& formula,
                     WithSums rule);
double bound_at_start(const CaseReading& reading, const Entry& entry, const Formula& formula);
double bound_of_strength(const CaseReading& reading, const Entry& entry,
                         const Interaction& interaction);

}  // namespace sward::model_file
