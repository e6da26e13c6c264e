#include "io/result/sealed_part.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <fstream>
#include <sstream>

#include "io/checkpoint/checksum.hpp"
#include "model/errors.hpp"

namespace sward {
namespace {

constexpr const char* kSealed = "sealed";
constexpr std::size_t kSealLetters = 16;

std::string bytes_in(const std::filesystem::path& part) {
  std::ostringstream bytes;
  bytes << std::ifstream(part, std::ios::binary).rdbuf();
  return bytes.str();
}

std::string seal_of(std::string_view bytes) { return fmt::format("{:016x}", checksum_of(bytes)); }

}  // namespace

void promise_seal(const h5::File& part) { part.set_integer(kSealed, 1); }

void seal(const std::filesystem::path& part) {
  std::ofstream file(part, std::ios::binary | std::ios::app);
  file << seal_of(bytes_in(part));
  file.close();
  if (!file) throw RunError(part.string() + ": cannot write; is the disk full?");
}

bool has_broken_seal(const std::filesystem::path& part) {
  // Its layout adds to the values.
  if (std::filesystem::file_size(part) > 2 * kMostSealedBytes) return false;
  const std::string bytes = bytes_in(part);
  if (bytes.size() > kSealLetters &&
      bytes.ends_with(seal_of({bytes.data(), bytes.size() - kSealLetters})))
    return false;
  try {
    return h5::File::read(part).has_attribute(kSealed);
  } catch (const RunError&) {
    return true;
  }
}

void sync_sealed_parts(const std::filesystem::path& folder) {
  const int descriptor = ::open(folder.c_str(), O_RDONLY | O_CLOEXEC);
  const int error = descriptor < 0 || ::syncfs(descriptor) != 0 ? errno : 0;
  if (descriptor >= 0) ::close(descriptor);
  if (error != 0)
    throw RunError(fmt::format("{}: cannot write: {}", folder.string(), std::strerror(error)));
}

}  // namespace sward
