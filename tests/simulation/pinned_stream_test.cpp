#include <fmt/format.h>

#include <fstream>
#include <sstream>

#include "simulation/engine_support.hpp"
#include "simulation/written_models.hpp"
#include "support/models.hpp"

namespace sward::test {
namespace {

// One line a model: its fingerprint, a hash of its whole record, and one of its ids and founders.
std::string pins_of(const Model& model) {
  const auto mix = [](std::uint64_t hash, std::uint64_t word) {
    return (hash ^ hash >> 29 ^ word) * 0x100000001b3;
  };
  const History history = simulate_with_snapshots(model);
  std::uint64_t record = 0, identities = 0;
  for (const std::uint64_t word : record_bits(history.record)) record = mix(record, word);
  for (const Member& one : history.last) identities += mix(mix(0, one.id), one.founder());
  return fmt::format("{} {:016x} {:016x} {:016x}\n", model.title, history.record.fingerprint,
                     record, identities);
}

// A released file of pins is never edited. New models add lines; new trajectories need a new
// kRandomStreamVersion, and with it a new file.
TEST(PinnedStream, TrajectoriesAreThoseOfThisStreamVersion) {
  std::string found;
  for (const auto& models : {on_each_engine(feature_models()), populous_models(),
                             on_each_engine(parsed_written_models(20))}) {
    for (const Model& model : models) found += pins_of(model);
  }
  const std::string name = fmt::format("stream-{}.txt", kRandomStreamVersion);
  std::stringstream pinned;
  pinned << std::ifstream(SWARD_SOURCE_DIR "/tests/reference/" + name).rdbuf();
  if (found != pinned.str()) std::ofstream(name) << found;
  EXPECT_EQ(found, pinned.str()) << "this build's pins are in " << name
                                 << ", in the test's working folder";
}

}  // namespace
}  // namespace sward::test
