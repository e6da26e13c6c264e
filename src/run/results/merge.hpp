#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace sward {

// Joins the shards of one run into a result that holds everything itself, on the calling rank.
// Throws InputError, naming every shard that is missing, repeated, unfinished or of another run.
void merge_shards(const std::vector<std::string>& shards, const std::filesystem::path& output,
                  bool overwrite, const std::string& command);

}  // namespace sward
