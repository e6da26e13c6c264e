#include "run/results/result_state.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/result/result_reader.hpp"
#include "io/text/text_input.hpp"
#include "run/machine/build_info.hpp"
#include "simulation/realization.hpp"

namespace sward {
namespace {

std::string listed_sections(const std::vector<Section>& sections) {
  std::vector<std::string> names(sections.size());
  std::ranges::transform(sections, names.begin(), [](Section one) { return name_of(one); });
  return listed(names, "and");
}

std::vector<Section> sections_in(const h5::File& result) {
  std::vector<Section> sections{Section::simulation, Section::moments, Section::field};
  std::erase_if(sections, [&](Section section) { return !result.has(name_of(section)); });
  return sections;
}

}  // namespace

ResultIdentity ResultIdentity::of(const h5::File& result) {
  ResultIdentity identity{result.text("input"), sections_in(result), {}};
  if (result.has_attribute("shard")) {
    identity.shard = {result.integer("shard"), result.integer("shard_count")};
  }
  if (result.has_attribute("initial_checksum")) {
    identity.initial_checksum = result.integer("initial_checksum");
  }
  return identity;
}

void ResultIdentity::store(const h5::File& result) const {
  result.set_text("format", "sward-result");
  result.set_integer("format_version", kResultFormatVersion);
  result.set_text("status", "running");
  result.set_text("input", input);
  if (shard.count > 1) {
    result.set_integer("shard", shard.index);
    result.set_integer("shard_count", shard.count);
  }
  if (initial_checksum != 0) result.set_integer("initial_checksum", initial_checksum);
}

std::vector<std::string> ResultIdentity::differences_to(const ResultIdentity& now) const {
  auto lines =
      input == now.input ? std::vector<std::string>{} : model_differences(input, now.input);
  if (!lines.empty()) return lines;
  if (sections != now.sections) {
    lines.push_back(fmt::format("the sections to run (--only) were {} and are now {}",
                                listed_sections(sections), listed_sections(now.sections)));
  }
  if (initial_checksum != now.initial_checksum) {
    lines.emplace_back("the snapshot that it starts from has changed");
  }
  return lines;
}

void stamp_run(const h5::File& result, const std::string& command, int ranks) {
  result.remove_attribute("failure");
  for (const auto& [name, value] : build_info()) result.set_text(name, value);
  result.set_text("command", command);
  result.set_integer("ranks", ranks);
  if (result.has_attribute("random_stream_version") &&
      result.integer("random_stream_version") != kRandomStreamVersion) {
    result.set_integer("mixed_random_streams", 1);
  }
  result.set_integer("random_stream_version", kRandomStreamVersion);
}

std::vector<bool> done_rows(const h5::File& result, Section section) {
  const auto flags = result.dataset(name_of(section) + "/done").read<std::uint64_t>();
  return {flags.begin(), flags.end()};
}

std::string describe_done(const h5::File& result) {
  std::vector<std::string> counts;
  for (const Section section : sections_in(result)) {
    const auto done = done_rows(result, section);
    const char* noun = section == Section::moments ? "moment solves" : "fields";
    counts.push_back(fmt::format("{} of {} {}", std::count(done.begin(), done.end(), true),
                                 done.size(),
                                 section == Section::simulation ? "realizations" : noun));
  }
  return listed(counts, "and");
}

}  // namespace sward
