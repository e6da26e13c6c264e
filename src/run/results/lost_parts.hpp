#pragma once

#include "io/result/result_parts.hpp"
#include "run/jobs.hpp"

namespace sward {

// Marks as not done every task whose snapshots or fields are gone, as when a killed run's result
// was moved without its folders. Warns if there are any, and returns whether there were. On the
// calling rank alone, while no other writes.
bool reopen_tasks_that_lost_parts(const Study& study, Section section, const ResultPaths& paths,
                                  std::uint64_t owner);

}  // namespace sward
