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
// Over these times, or else at the start.
double bound_of_density(const CaseReading& reading, const Entry& entry, const Formula& formula,
                        std::optional<Interval> times);
double bound_of_diffusion(const CaseReading& reading, const Entry& entry, const Formula& formula);
// Sets Interaction::strength and opposite.
void bound_strength(const CaseReading& reading, const Entry& entry, Interaction& interaction);

// Complains of a formula that is never above 0, and may be below. `what` is such as "a delay".
void refuse_negative(const CaseReading& reading, const Entry& entry, const Formula& formula,
                     const char* what);

}  // namespace sward::model_file
