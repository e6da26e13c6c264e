#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <random>

#include "io/model_file/model_file.hpp"
#include "io/text/text_input.hpp"
#include "simulation/written_models.hpp"

namespace sward::test {
namespace {

// Writes overrides for a mixture. In their patterns each <one|of|these> is a random choice, S and Z
// are two species, A is a species or a list, and @{f} is f for each axis, which stands there as X.
class Additions {
 public:
  Additions(const Model& base, std::uint64_t seed)
      : base_(base), random_(seed), interactions_(base.interactions.size()) {
    add("environment={e: {initial: 1, range: [0, 2]}, w: 0.5, s: {file: "
        "<seasons.txt|short_seasons.txt, repeat: 0.9>}}");
    add("traits.v={range: [0, 1], initial: uniform() * e}");
    add("schedule={weather: {<every: 0.35|at: [0, 0.4, 1.1]|rate: 2 * s|rate: 1 + w>, <|species: "
        "A, >let: {e: '<2 * uniform()|gamma(2) / 2|total(v) / 10|w + 0.5>', w: '<e / 2|count.S / "
        "20|if(total(1) != 0, greatest(v) - least(v), 0)>'}}}");
    add("output.totals.marked=v");
    add_interaction(
        fmt::format("name: p, target: all, source: A, strength: '<1|source.v - target.v|8 * dx|e * "
                    "source.v|s>', kernel: {{shape: <tophat, radius: {}|gaussian, sigma: {}>, "
                    "normalize: false}}<|, self: true>",
                    reach_, reach_ / 2.5));
    add("output.totals.pulled=p * (1 + v)");
    for (int left = 1 + below(3); left > 0; --left) add_entry(left);
    for (int left = below(3); left > 0; --left) add_delay(left);
    if (below(2) == 0) add_parents();
    if (below(2) == 0) add_infection();
    if (below(2) == 0)
      add("species.S.death=<0.4 * e|0.6 * w^2 / (1 + w^2)|0.4 * s|0.4 + 0.3 * tanh(p)>");
    if (below(3) == 0) add("species.S.immigration=<3 * e|4 * w * x|3 * s>");
    if (below(3) == 0) add("species.S.jump={rate: <1|e>, kernel: " + move() + "}");
    const auto diffuses = [](const Species& one) { return one.diffusion > 0; };
    if (std::ranges::any_of(base.species, diffuses) && below(3) > 0)
      add("species.S.diffusion=0.02 * <v|e|s|v * (e + 0.1)>");
    if (below(4) == 0) add("time.start=-0.3");
  }

  std::vector<std::string> overrides;

 private:
  int below(std::size_t count) { return static_cast<int>(random_() % count); }
  std::string any_species() { return base_.species[below(base_.species.size())].name; }

  std::string expanded(std::string text) {
    for (auto open = text.rfind('<'); open != text.npos; open = text.rfind('<')) {
      const auto length = text.find('>', open) - open;
      const auto choices = split(text.substr(open + 1, length - 1) + "|.", '|');
      text.replace(open, length + 1, choices[below(choices.size() - 1)]);
    }
    for (auto open = text.find("@{"); open != text.npos; open = text.find("@{")) {
      const auto length = text.find('}', open) - open;
      std::vector<std::string> axes(base_.domain.dimension, text.substr(open + 2, length - 2));
      for (std::size_t k = 0; k < axes.size(); ++k) replace_all(axes[k], "X", {&"xyz"[k], 1});
      text.replace(open, length + 1, fmt::format("[{}]", fmt::join(axes, ", ")));
    }
    replace_all(text, "A", below(2) == 0 ? "all" : "S");
    for (const char* mark : {"S", "Z"}) replace_all(text, mark, any_species());
    return text;
  }

  void add(const std::string& pattern) { overrides.push_back(expanded(pattern)); }
  void add_interaction(const std::string& keys) {
    add(fmt::format("interactions.{}={{{}}}", interactions_++, keys));
  }

  // What only the queue takes is rare, so that most mixtures try both engines.
  std::string move() {
    if (below(8) == 0)
      return "{shape: <ring, radius: 0.15|gaussian, sigma: 0.1>, toward: @{<3 * v|2 * tanh(p)|4 * "
             "(0.5 - X)>}}";
    return "<{shift: @{0.1 * normal()}}|{shift: @{0.3 * (0.5 - X) * v}}|{shape: ring, radius: "
           "0.12}|{shape: tophat, radius: 0.1, stretch: <exponential()|e>, shift: @{0.05 * e}}>";
  }

  void add_entry(int number) {
    const std::string when =
        "<every: 0.5|every: 0.35, first: 0, last: 1.2|at: [0.4, 0.7]|rate: 1.5|rate: e>";
    const std::string who =
        "<|chance: 0.4, |chance: v * e, |chance: 0.5 + 0.5 * tanh(p), ><||limit: 3, |limit: 0.3 * "
        "count.S, order_by: <v|floor(2 * v)|x + normal()>, |limit: total(v) / 2, order_by: -x, >";
    const std::array<std::string, 6> fates{
        "remove: true, young: <poisson(1.2)|1 + v>",
        "young: <poisson(0.3)|v + 0.4>",
        "to: Z<|, set: {v: 1 - v}>",
        "set: {v: <0.5 + 0.5 * tanh(p)|uniform() * x>}",
        "kernel: " + move() + "<|, set: {v: 0.5 + 3 * dx}|, to: Z>",
        "remove: true, add: {<count: 4|density: 5 * e * x><|, traits: {v: 0.9}>}"};
    add(fmt::format("schedule.entry{}={{{}, species: A, {}{}}}", number, when, who,
                    fates[below(fates.size())]));
  }

  // Fixed delays tie with each other and with the entries.
  void add_delay(int number) {
    const std::string kernel = move();
    add(
        fmt::format("transitions.delay{}={{from: A, after: '<0.35|0.5|0.2 + v|gamma(3) / "
                    "4|exponential() * (0.3 + e)|0.2 + 0.4 * s>', <remove: true|to: Z, set: {{v: "
                    "v}}|set: {{v: t / 2}}|kernel: {}|to: Z, kernel: {}, set: {{v: 0.5 + 3 * "
                    "dx}}><||, accept: <0.6|v|0.5 + 0.5 * tanh(p)>>}}",
                    number, kernel, kernel));
  }

  void add_parents() {
    add("species.S.litter=<2 * v + 0.5|poisson(1.2)|uniform() + 0.8 * e>");
    add("species.S.dispersal=" + move());
    add("traits.v.at_birth=<source.v|(v + source.v) / 2 + 0.1 * normal()|source.v + 3 * dx>");
    for (int left = 1 + below(2); left > 0; --left) {
      add_interaction(
          fmt::format("target: all, source: <all|S>, affects: mate, strength: '<1|source.v|exp(-4 "
                      "* (source.v - target.v)^2)|e * exp(3 * dx)>', kernel: {{shape: "
                      "<global|tophat, radius: {}|gaussian, sigma: {}>}}<||, self: true>",
                      reach_, reach_ / 2.5));
    }
  }

  void add_infection() {
    add("transitions.contact={from: all, rate: <0|0.3>, set: {v: source.v + 0.1}<|, to: Z><|, "
        "accept: 1 - source.v / 2>}");
    add_interaction(fmt::format(
        "target: all, source: A, affects: contact, strength: '0.2 * <1|source.v|exp(3 * dx)|e|s>', "
        "kernel: {{shape: tophat, radius: {}, normalize: false}}<||, consumes: true>",
        reach_));
  }

  const Model& base_;
  std::mt19937_64 random_;
  std::size_t interactions_;
  double reach_ = std::array{0.08, 0.22, 0.32}[base_.domain.dimension - 1];
};

}  // namespace

WrittenModel random_dated_model(std::uint64_t seed) {
  const WrittenModel base = random_written_model(1000 + seed);
  const Study study = parse_study(base.text, SWARD_SOURCE_DIR "/tests/models/dated.yaml",
                                  Additions(base.model(), seed).overrides);
  return {fmt::format("dated_{}", seed), study.resolved};
}

}  // namespace sward::test
