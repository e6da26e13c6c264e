#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "io/files.hpp"
#include "io/result/result_layout.hpp"
#include "run/jobs.hpp"

// A result's root attributes, and what they allow. All on the calling rank alone.
namespace sward {

// What must agree for two runs to be parts of the same work.
struct ResultIdentity {
  std::string input;
  std::vector<Section> sections;
  Shard shard;
  std::uint64_t initial_checksum = 0;

  static ResultIdentity of(const h5::File& result);
  void store(const h5::File& result) const;
  // One line for each difference but the shard.
  std::vector<std::string> differences_to(const ResultIdentity& now) const;
};

// Notes this build and command.
void stamp_run(const h5::File& result, const std::string& command, int ranks);

// By row; see JobList::row_of.
std::vector<bool> done_rows(const h5::File& result, Section section);

// Such as "37 of 200 realizations and 0 of 3 moment solves".
std::string describe_done(const h5::File& result);

}  // namespace sward
