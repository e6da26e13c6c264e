#include "io/model_file/model_file.hpp"
#include "io/reader_support.hpp"
#include "support/ranks.hpp"

namespace sward::test {
namespace {

// Each rank is given a folder of its own, and only that of rank 0 holds any file.
TEST(ParallelModelFile, OnlyTheFirstRankNeedsToSeeTheFiles) {
  on_ranks(3, [](const Communicator& group) {
    const InputFolder folder;
    if (group.rank() == 0) {
      folder.write("m.yaml", "domain: {size: [1]}\nspecies: {a: {initial: {file: p.csv}}}");
      folder.write("p.csv", "x\n0.25\n");
    }
    const auto file = folder.path / "m.yaml";
    EXPECT_THAT(read_study(group, file).cases.at(0).species.at(0).initial.points,
                testing::ElementsAre(Point{0.25, 0, 0}));
    EXPECT_THAT(refusal_of([&] { read_study(group, file, {"species.a.initial.file=q.csv"}); }),
                testing::HasSubstr("q.csv: No such file"));
  });
}

}  // namespace
}  // namespace sward::test
