#include "io/checkpoint/checkpoint.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/checkpoint/checksum.hpp"
#include "io/files.hpp"
#include "model/errors.hpp"
#include "parallel/failure.hpp"

namespace sward {
namespace {

constexpr std::uint64_t kCheckpointFormatVersion = 1;
constexpr std::uint64_t kWordsVerifiedAtOnce = 1 << 18;

void lay_out_checkpoint(const h5::File& file, const Words& header, std::uint64_t size) {
  file.set_text("format", "sward-checkpoint");
  file.set_integer("format_version", kCheckpointFormatVersion);
  const auto add_words = [&](const std::string& name, const char* meaning, std::uint64_t length) {
    file.add_bare_axis(name + "_word", "word", length);
    return file.add_dataset(name, meaning, {name + "_word"}, h5::Type::uint64, h5::Fill::none);
  };
  add_words("checksum", "checksum of the model, the job, the header and the body", 1);
  add_words("header", "clock and measurements so far", header.size()).write({}, header);
  add_words("body", "individuals or field values", size);
}

}  // namespace

Share::Share(std::uint64_t total, const Communicator& group) {
  const std::uint64_t ranks = group.size();
  const auto start = [&](std::uint64_t rank) {
    return total / ranks * rank + std::min(rank, total % ranks);
  };
  first = start(group.rank());
  last = start(group.rank() + 1);
}

Checkpoint::Checkpoint(const std::filesystem::path& folder, const std::string& job,
                       std::uint64_t owner, Communicator group)
    : newest_(folder / (job + ".h5")),
      previous_(folder / (job + ".previous.h5")),
      seal_(checksum_term(owner, checksum_of(job))),
      group_(std::move(group)) {}

void Checkpoint::save(const Archive& archive, std::uint64_t size,
                      const std::function<void(const WordSink&)>& write_body) const {
  Words header((archive.bytes().size() + 7) / 8);
  std::ranges::copy(archive.bytes(), reinterpret_cast<char*>(header.data()));
  SharedDraft draft(newest_, group_,
                    [&](const h5::File& file) { lay_out_checkpoint(file, header, size); });
  std::uint64_t sum = 0;
  draft.fill([&](const h5::File& file) {
    const auto body = file.dataset("body");
    write_body([&](std::uint64_t offset, std::span<const std::uint64_t> words) {
      body.write({{offset}, {words.size()}}, words);
      sum += checksum_of(words, header.size() + offset);
    });
  });
  const Words checksum{group_.sum(sum) + checksum_of(header, 0) + seal_};
  draft.fill([&](const h5::File& file) {
    const auto place = file.dataset("checksum");
    if (group_.rank() == 0) place.write({}, checksum);
  });
  draft.publish(Sync::always, previous_);
}

SavedState Checkpoint::load_verified(const std::filesystem::path& path) const {
  std::optional<SavedState> state;
  Words header;
  std::uint64_t expected = 0;
  std::uint64_t sum = 0;
  fail_together(group_, [&] {
    const auto file = h5::File::read(path);
    if (file.integer("format_version") > kCheckpointFormatVersion) {
      throw InputError(path.string() + ": was written by a newer sward; resume with that one");
    }
    expected = file.dataset("checksum").read<std::uint64_t>().at(0);
    header = file.dataset("header").read<std::uint64_t>();
    state.emplace(header, file.dataset("body"));
    const Share share(state->size(), group_);
    for (auto at = share.first; at < share.last; at += kWordsVerifiedAtOnce) {
      const Words words = state->read(at, std::min(kWordsVerifiedAtOnce, share.last - at));
      sum += checksum_of(words, header.size() + at);
    }
  });
  if (group_.any(group_.sum(sum) + checksum_of(header, 0) + seal_ != expected)) {
    throw RunError(path.string() + ": wrong checksum");
  }
  return *state;
}

std::optional<SavedState> Checkpoint::load(
    const std::function<void(const std::string&)>& warn) const {
  std::string damage;
  for (const auto& path : {newest_, previous_}) {
    std::error_code ignored;
    if (!group_.any(group_.rank() == 0 && std::filesystem::exists(path, ignored))) continue;
    std::optional<SavedState> state;
    try {
      state = load_verified(path);
    } catch (const RunError& error) {
      damage += (damage.empty() ? "" : "; ") + std::string(error.what());
      continue;
    }
    if (!damage.empty()) {
      warn(fmt::format("damaged checkpoint ({}); going on from the previous one", damage));
      // Or the next save would put it in the place of the sound one.
      on_first_rank(group_, [&] { remove_path(newest_); });
    }
    return state;
  }
  if (damage.empty()) return std::nullopt;
  throw RunError(fmt::format(
      "damaged checkpoint ({}). Remove it and resume: that one job then starts again, and "
      "finished ones are kept",
      damage));
}

void Checkpoint::remove() const {
  remove_path(previous_);
  remove_path(newest_);
}

std::vector<std::string> checkpointed_jobs(const std::filesystem::path& folder) {
  std::vector<std::string> jobs;
  std::error_code no_folder;
  for (const auto& entry : std::filesystem::directory_iterator(folder, no_folder)) {
    const std::string name = entry.path().filename();
    if (name.ends_with(".h5")) jobs.push_back(name.substr(0, name.find('.')));
  }
  return jobs;
}

}  // namespace sward
