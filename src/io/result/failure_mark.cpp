#include "io/result/failure_mark.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <random>
#include <string_view>

#include "io/hdf5/hdf5.hpp"
#include "model/errors.hpp"

namespace sward {
namespace {

// HDF5 keeps the letters of a text as they are, in a heap without a checksum. A zero ends it early.
using StatusLetters = std::array<char, 7>;
constexpr StatusLetters kRunning{'r', 'u', 'n', 'n', 'i', 'n', 'g'};
constexpr StatusLetters kFailed{'f', 'a', 'i', 'l', 'e', 'd', '\0'};

bool replace_letters(const std::filesystem::path& path, std::int64_t offset,
                     const StatusLetters& before, const StatusLetters& after) {
  const int descriptor = ::open(path.c_str(), O_RDWR | O_CLOEXEC);
  if (descriptor < 0) return false;
  StatusLetters found{};
  const bool replaced = ::pread(descriptor, found.data(), found.size(), offset) > 0 &&
                        found == before &&
                        ::pwrite(descriptor, after.data(), after.size(), offset) > 0;
  return ::close(descriptor) == 0 && replaced;
}

// From `start` on; -1 if they are not there.
std::int64_t first_place_of(const std::string& bytes, const std::filesystem::path& path,
                            std::int64_t start) {
  std::ifstream file(path, std::ios::binary);
  std::string block(1 << 16, '\0');
  for (; file.seekg(start); start += std::ssize(block) - std::ssize(bytes)) {
    file.read(block.data(), std::ssize(block));
    const auto at = std::string_view(block.data(), file.gcount()).find(bytes);
    if (at != std::string::npos) return start + static_cast<std::int64_t>(at);
  }
  return -1;
}

}  // namespace

// The letters are found by writing random ones first, since a title may be "running" too.
FailureMark FailureMark::start_running(const std::filesystem::path& draft,
                                       const std::string& shown_as) {
  std::random_device random;
  StatusLetters token;
  std::ranges::generate(token, [&] { return static_cast<char>('!' + random() % 94); });
  const std::string text(token.begin(), token.end());
  const auto old_end = static_cast<std::int64_t>(std::filesystem::file_size(draft));
  auto result = h5::File::edit(draft, shown_as);
  result.set_text("status", text);
  result.close();
  FailureMark mark;
  // As a rule HDF5 begins a new heap at the end, which spares reading a large file.
  mark.offset_ = first_place_of(text, draft, old_end);
  if (mark.offset_ < 0) mark.offset_ = first_place_of(text, draft, 0);
  if (!replace_letters(draft, mark.offset_, token, kRunning) ||
      h5::File::read(draft).text("status") != "running") {
    throw RunError(shown_as + ": cannot write its status");
  }
  return mark;
}

void FailureMark::set(const std::filesystem::path& result) const noexcept {
  replace_letters(result, offset_, kRunning, kFailed);
}

void FailureMark::set_stopped(const std::filesystem::path& result) const noexcept {
  replace_letters(result, offset_, kRunning, {'s', 't', 'o', 'p', 'p', 'e', 'd'});
}

}  // namespace sward
