#include "io/model_file/model_file.hpp"

#include <fmt/format.h>

#include <random>

#include "io/reader_support.hpp"

namespace sward::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

const std::string kEveryKey = R"(title: Föhre and its disease
x-near: &near {shape: gaussian, sigma: 4e-2}
domain: {size: [2, 1]}
species:
  Föhre:
    birth: 0.4
    death: 0.2
    dispersal: *near
    jump: {rate: 0.1, kernel: {shape: exponential, lambda: 4}}
    immigration: 3
    response: {establishment: hyperbolic}
    initial: {density: 200, clusters: {size: 10, sigma: 0.02}, within: {center: [1, 0.5], radius: 0.2}}
  sp. 2: {diffusion: 1e-3, offspring: Föhre, initial: {count: 1e3}}
  "no": {initial: {lattice: {spacing: 0.1}}}
transitions:
  infection: {from: Föhre, to: sp. 2}
interactions:
  - {target: Föhre, source: Föhre, strength: 0.001, self: yes, kernel: {<<: *near, cutoff: 0.16}}
  - {target: Föhre, source: sp. 2, affects: infection, strength: 0.5, kernel: *near}
time: {end: 50, average_from: 20}
simulation: {seed: 18446744073709551615}
moments:
  closures: [bolker_pacala, {power: 2, weights: [1, 3, 8]}, {power: 3}]
  points: [64, 32]
field:
output:
  pairs: {r_max: 0.2, bins: 20, triplets: true}
  snapshots: {every: 25, realizations: 4}
)";

TEST(ModelFile, ReadsEveryKey) {
  const auto model = parse_study(kEveryKey).cases.at(0);
  EXPECT_EQ(model.domain, (Domain{2, {2, 1, 1}}));
  const auto& pine = model.species.at(0);
  EXPECT_EQ(pine.name, "Föhre");
  EXPECT_EQ(std::tie(pine.birth, pine.death, pine.immigration), std::tuple(0.4, 0.2, 3));
  EXPECT_EQ(pine.dispersal, (KernelSpec{KernelShape::gaussian, 0.04}));
  EXPECT_EQ(pine.jump->kernel, (KernelSpec{KernelShape::exponential, 0.25}));
  EXPECT_EQ(pine.establishment_response, Response::hyperbolic);
  EXPECT_EQ(pine.initial.kind, InitialPattern::Kind::clusters);
  EXPECT_EQ(pine.initial.within->center, (Point{1, 0.5, 0}));
  EXPECT_EQ(model.species.at(1).offspring, 0);
  EXPECT_EQ(model.species.at(1).initial.count, 1000U);
  EXPECT_EQ(model.species.at(2).offspring, 2);
  EXPECT_EQ(model.species.at(2).initial.spacing, 0.1);
  EXPECT_EQ(model.transitions.at(0).to, 1);
  EXPECT_TRUE(model.interactions.at(0).self);
  EXPECT_EQ(model.interactions.at(0).kernel, (KernelSpec{KernelShape::gaussian, 0.04, 0, 0.16}));
  EXPECT_EQ(model.interactions.at(1).affects, Affects::transition);
  EXPECT_EQ(model.interactions.at(1).transition, 0);
  EXPECT_EQ(model.time.every, 0.5);
  EXPECT_EQ(model.simulation->seed, UINT64_MAX);
  EXPECT_FALSE(model.moments->closures.at(0).singular_term);
  EXPECT_EQ(model.moments->closures.at(1).label, "power2_1_3_8");
  EXPECT_THAT(*model.moments->points, ElementsAre(64, 32, 1));
  EXPECT_TRUE(model.field->nonlocal);
  EXPECT_TRUE(model.output.pairs->triplets);
  EXPECT_EQ(model.output.snapshots->realizations, 1U);
}

TEST(ModelFile, NeedsOnlyADomainAndASpecies) {
  const auto bare = parse_study("domain: {size: [1]}\nspecies: {a: }").cases.at(0);
  EXPECT_FALSE(bare.simulation || bare.moments || bare.field);
  const auto model =
      parse_study("domain: {size: [1]}\nspecies: {a: }\ntime: {end: 1}\nmoments: {}").cases.at(0);
  ASSERT_EQ(model.moments->closures.size(), 2U);
  EXPECT_EQ(model.moments->closures[0].power, 0);
  EXPECT_THAT(model.moments->closures[1].weights, ElementsAre(4, 1, 1));
}

TEST(ModelFile, AnOverrideChangesOnlyThePlaceThatItNames) {
  const auto model = parse_study(kEveryKey, "m",
                                 {"interactions.1.kernel.sigma=0.1", "domain.size=[8,8]",
                                  "species.sp. 2.death=2", "moments=null", "title=a: b"})
                         .cases.at(0);
  EXPECT_EQ(model.interactions[1].kernel.length, 0.1);
  EXPECT_EQ(model.species[0].dispersal->length, 0.04);
  EXPECT_EQ(model.domain.volume(), 64);
  EXPECT_EQ(model.species[1].death, 2);
  EXPECT_FALSE(model.moments);
  EXPECT_EQ(model.title, "a: b");
}

const std::string kThreeSweeps = R"(sweep:
  species.Föhre.birth, species.Föhre.death: [[1, 2], [3, 4]]
  domain.size,moments.extent: [[3, 4]]
  species.Föhre.dispersal.sigma,interactions.1.kernel.sigma: [0.1, 2e-1, 0.3]
)";

TEST(ModelFile, ASweepIsAProductWithTheLastKeyFastest) {
  const auto study = parse_study(kEveryKey + kThreeSweeps);
  ASSERT_EQ(study.cases.size(), 6U);
  ASSERT_EQ(study.swept.size(), 6U);
  EXPECT_EQ(study.swept[1].key, "species.Föhre.death");
  EXPECT_THAT(study.swept[1].numbers, ElementsAre(2, 2, 2, 4, 4, 4));
  EXPECT_THAT(study.swept[3].numbers, IsEmpty());
  EXPECT_EQ(study.swept[3].texts.at(5), "[3, 4]");
  EXPECT_THAT(study.swept[5].numbers, ElementsAre(0.1, 0.2, 0.3, 0.1, 0.2, 0.3));
  const auto& fifth = study.cases[4];
  EXPECT_EQ(std::tie(fifth.species[0].birth, fifth.species[0].dispersal->length,
                     fifth.interactions[1].kernel.length, fifth.interactions[0].kernel.length),
            std::tuple(3, 0.2, 0.2, 0.04));
}

TEST(ModelFile, DifferencesAreNamed) {
  const auto before = parse_study(kEveryKey).resolved;
  const auto after = [&](const std::string& change) {
    return model_differences(before, parse_study(kEveryKey, "m", {change}).resolved);
  };
  EXPECT_THAT(after("species.Föhre.birth=4.0e-1"), IsEmpty());
  EXPECT_THAT(after("simulation.realizations=1"), IsEmpty());
  EXPECT_THAT(after("species.Föhre.birth=0.5"),
              ElementsAre("species.Föhre.birth was 0.4 and is now 0.5"));
  EXPECT_THAT(after("simulation.seed=18446744073709551614"), ElementsAre(HasSubstr("seed")));
  EXPECT_THAT(after("field=null"), ElementsAre("field was {nonlocal: true} and is now absent"));
  EXPECT_THAT(model_differences("species: {a: {}, b: {}}", "species: {b: {}, a: {}}"),
              ElementsAre(HasSubstr("the order of species")));
}

const std::string kWithTables = R"(domain: {size: [10, 10]}
species:
  oak:
    dispersal: {shape: table, file: k.csv}
    initial: {file: plot.csv, origin: [500000, 6000000], columns: {x: east}}
  old: {initial: {file: before.h5}}
sweep: {species.oak.dispersal.file: [k.csv, wide.csv]}
)";

Study study_with_tables(const InputFolder& folder) {
  folder.write("k.csv", "r,value\n0,1\n1,0\n");
  folder.write("wide.csv", "r,value\n0,1\n3,0\n");
  folder.write("plot.csv", "east,y,species\n500000.1,6000010,oak\n500003,6000004,ash\n");
  return read_study(Communicator::self(), folder.write("m.yaml", kWithTables));
}

TEST(ModelFile, FindsTablesBesideItFromAnyFolder) {
  const InputFolder folder;
  const auto study = parse_study(study_with_tables(folder).resolved, "/elsewhere/again.yaml");
  const auto& species = study.cases.at(1).species;
  EXPECT_THAT(species[0].dispersal->table_r, ElementsAre(0, 3));
  EXPECT_THAT(species[0].initial.points, ElementsAre(Point{0.1, 0, 0}));
  EXPECT_EQ(species[1].initial.snapshot_file, folder.path / "before.h5");
  EXPECT_THAT(study.warnings, ElementsAre(HasSubstr("no species starts from the rows of ash")));
}

TEST(ModelFile, NoticesAChangedTableButNotAMovedOne) {
  const InputFolder folder, moved;
  const auto before = study_with_tables(folder).resolved;
  EXPECT_THAT(model_differences(before, study_with_tables(moved).resolved),
              ElementsAre(HasSubstr("species.old.initial.file")));
  folder.write("wide.csv", "r,value\n0,1\n4,0\n");
  const auto now = read_study(Communicator::self(), folder.path / "m.yaml").resolved;
  EXPECT_THAT(model_differences(before, now), ElementsAre(HasSubstr("wide.csv has changed")));
  EXPECT_THAT(refusal_of([&] { parse_study(before); }), HasSubstr("wide.csv has changed"));
  EXPECT_EQ(parse_study(before, "m", {}, Tables::skip).resolved, before);
}

TEST(ModelFile, PropertyAnyEncodingResolvesToTheSameText) {
  const auto resolved = parse_study(kEveryKey + kThreeSweeps).resolved;
  for (int way = 0; way < 3 * kWaysToSave; ++way) {
    EXPECT_EQ(parse_study(saved_as(kEveryKey + kThreeSweeps, way / 3, way % 3)).resolved, resolved);
  }
}

TEST(ModelFile, PropertyAnyNameAndNumberSurviveBeingResolved) {
  const std::vector<std::string> pieces{"松", "ο",  "a", "1", "e3", ".", ",", ": ", " #",   "''",
                                        "\"", "\\", "/", "*", "&",  "[", "}", "~",  "null", "true",
                                        "<<", "-",  "?", "%", "@",  "🌲", "|", "!"};
  std::mt19937_64 random(3);
  for (int trial = 0; trial < 400; ++trial) {
    std::string quoted;
    for (int i = 0; i <= trial % 3; ++i) quoted += pieces[random() % pieces.size()];
    quoted = std::string(trimmed(quoted));
    auto name = quoted;
    replace_all(name, "''", "'");
    const double birth = std::exp(std::uniform_real_distribution(-50.0, 50.0)(random));
    const auto first = parse_study(
        fmt::format("domain: {{size: [1]}}\nspecies: {{'{}': {{birth: {}}}}}", quoted, birth));
    SCOPED_TRACE(first.resolved);
    const auto second = parse_study(first.resolved);
    ASSERT_EQ(second.cases.at(0).species.at(0).name, name);
    ASSERT_EQ(second.cases.at(0).species.at(0).birth, birth);
    ASSERT_EQ(second.resolved, first.resolved);
  }
}

TEST(ModelFile, PropertyADamagedFileIsRefusedByNameOrResolvesToAFixedPoint) {
  const std::string damage = " \t\n,:-[]{}&*#\"'0.e~?|!x";
  std::mt19937_64 random(4);
  int accepted = 0;
  for (int trial = 0; trial < 1500; ++trial) {
    auto text = kEveryKey + kThreeSweeps;
    for (int edits = 0; edits <= trial % 2; ++edits) {
      const auto at = random() % text.size(), length = random() % 3;
      text.replace(at, length, random() % 2, damage[random() % damage.size()]);
    }
    std::string resolved;
    const auto refusal = refusal_of([&] { resolved = parse_study(text, "m.yaml").resolved; });
    if (refusal != "accepted") {
      ASSERT_THAT(refusal, testing::StartsWith("m.yaml:")) << text;
      continue;
    }
    ++accepted;
    ASSERT_EQ(parse_study(resolved).resolved, resolved) << text;
  }
  EXPECT_GT(accepted, 100);
}

}  // namespace
}  // namespace sward::test
