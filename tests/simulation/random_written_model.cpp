#include <fmt/args.h>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <random>

#include "simulation/written_models.hpp"

namespace sward::test {
namespace {

// Rates are near 1, and every formula is such a rate times factors near 1. Random numbers are drawn
// in statements of their own or inside braces, where their order is the same for every compiler.
class MixtureWriter {
 public:
  explicit MixtureWriter(std::uint64_t seed) : random_(seed) {
    std::string species, transitions;
    const std::string head = fill("{}{}{}", {domain(), maps(), traits()});
    for (int index = 0; index < species_count_; ++index) species += one_species(index);
    for (int left = below(3); left > 0; --left)
      transitions += transition(fmt::format("step{}", left));
    interaction("all", "death", 1);
    for (int left = below(3); left > 0; --left) any_interaction();
    for (int left = has_sums_ ? 1 + below(2) : 0; left > 0; --left) named_sum();
    text = fill(
        "{}species:\n{}transitions:\n{}interactions:\n{}time: {{end: {}, every: {}}}\nsimulation: "
        "{{seed: {}}}\n{}",
        {head, species, transitions, interactions_, number(1.5, 2.2), number(0.7, 1.2),
         std::to_string(seed), output()});
  }

  std::string text;

 private:
  using Words = std::vector<std::string>;
  enum class Reader { site, individual, pair };

  static std::string fill(std::string_view pattern, const Words& words) {
    fmt::dynamic_format_arg_store<fmt::format_context> arguments;
    for (const std::string& word : words) arguments.push_back(word);
    return fmt::vformat(pattern, arguments);
  }
  static std::string shown(double value) { return fmt::format("{:.4g}", value); }
  static std::string name(int species) { return {char('a' + species)}; }

  double between(double low, double high) {
    return low + (high - low) * double(random_() >> 11) * 0x1p-53;
  }
  bool chance(double probability) { return between(0, 1) < probability; }
  int below(int count) { return static_cast<int>(random_() % count); }
  std::string number(double low, double high) { return shown(between(low, high)); }
  std::string one_of(const Words& words) { return words[random_() % words.size()]; }
  std::string maybe(double probability, const std::string& words) {
    return chance(probability) ? words : "";
  }

  // The radius of the ball that holds so many individuals.
  double reach_of(double neighbours) const {
    return std::pow(neighbours / population_ / ball_volume(dimension_, 1), 1.0 / dimension_);
  }
  std::string axis() { return {"xyz"[below(dimension_)]}; }

  template <class Make>
  std::string per_axis(Make make) {
    Words words(dimension_);
    for (std::string& word : words) word = make();
    return fmt::format("[{}]", fmt::join(words, ", "));
  }

  std::string domain() {
    const auto edge = [&] {
      return has_walls_ ? one_of({"periodic", "reflecting", "absorbing"}) : "periodic";
    };
    return fill("domain: {{size: {}, edges: {}}}\n",
                {per_axis([&] { return number(0.7, 1.3); }), per_axis(edge)});
  }

  std::string maps() {
    if (!has_map_) return "";
    return fill(
        "maps: {{m: {{random: {{kernel: {{shape: gaussian, sigma: 0.1}}, points: {}}}}}}}\n",
        {per_axis([&] { return std::to_string(2 + below(dimension_ == 1 ? 12 : 3)); })});
  }

  std::string traits() {
    if (!has_traits_) return "";
    return fill(
        "traits:\n  u: {{range: [0, 1], initial: {}{}}}\n  born: {{initial: t - uniform(), "
        "at_birth: t}}\n",
        {one_of({"uniform()", "x", "0.5 + 0.4 * normal()"}),
         one_of({"", ", at_birth: u + 0.3 * normal()", ", at_birth: (u + x * uniform()) / 2",
                 ", at_birth: \"if(uniform() < 0.3, 1 - u, t - born)\""})});
  }

  // From 0 to about 2.
  std::string factor(Reader reader) {
    Words choices{"1"};
    const auto offer = [&](bool allowed, const Words& more) {
      if (allowed) choices.insert(choices.end(), more.begin(), more.end());
    };
    offer(has_time_, {"(1 + sin(5 * t))", "1.5 * (t > 0.6)", "2 * exp(-t)"});
    offer(has_place_, {"2 * " + axis(), "2 * (" + axis() + " < 0.45)"});
    offer(has_map_, {"(1 + tanh(m))", "2 * (m > 0)"});
    offer(has_time_ && has_place_, {"(1 + cos(6 * x - 4 * t))"});
    offer(has_traits_ && reader == Reader::individual,
          {"2 * u", "2 * (u > 0.5)", "min(2, abs(t - born))"});
    offer(has_sums_ && reader == Reader::individual,
          {"2 * n^2 / (1 + n^2)", "2 * exp(-abs(n))", "(0.5 + (n == 0))", "1.5 * (n < 1.03)"});
    offer(has_traits_ && reader == Reader::pair,
          {"2 * source.u", "2 * (source.u > target.u)", "2 * exp(-9 * (source.u - target.u)^2)"});
    offer(has_traits_ && reader == Reader::pair,
          {fmt::format("2 * exp(-r / {:.3g})", reach_of(5))});
    return chance(0.4) ? "1" : one_of(choices);
  }

  std::string varied(double low, double high, Reader reader = Reader::individual) {
    return fill("\"{} * {}{}\"",
                {number(low, high), factor(reader), maybe(0.2, " * " + factor(reader))});
  }

  std::string shape(double neighbours) {
    const double reach = reach_of(neighbours);
    return one_of(
        {fmt::format("shape: tophat, radius: {:.4g}", reach),
         fmt::format("shape: gaussian, sigma: {:.4g}", reach / 2.5),
         fmt::format("shape: exponential, lambda: {:.4g}, cutoff: {:.4g}", 3 / reach, 2 * reach),
         fmt::format("shape: polynomial, m: 1, radius: {:.4g}", reach)});
  }

  std::string displacement() {
    if (chance(0.07)) return "{shape: global}";
    return fill("{{{}{}{}}}", {shape(between(0.5, 12)),
                               maybe(has_wind_ ? 0.6 : 0,
                                     ", shift: " + per_axis([&] { return number(-0.15, 0.15); })),
                               maybe(has_wind_ ? 0.5 : 0, ", stretch: " + varied(0.5, 2))});
  }

  std::string interaction_kernel() {
    if (chance(0.1)) return "{shape: global}";
    return "{" +
           shape(chance(0.15) ? between(0.5, 1.5) * population_ : between(diffuses_ ? 3 : 1, 8)) +
           "}";
  }

  std::string initial(int index) {
    const double each = population_ / species_count_;
    const std::string own = maybe(has_traits_ ? 0.3 : 0, ", traits: {u: uniform()^2}");
    if (index > 0 && chance(0.2)) return fill("{{share: {}, of: a{}}}", {number(0.2, 0.5), own});
    if (chance(0.3)) return fill("{{count: {}{}}}", {shown(std::ceil(each)), own});
    return fill("{{density: {} * {}{}{}}}", {shown(each), has_place_ ? one_of({"1", "2 * x"}) : "1",
                                             maybe(0.3, ", clusters: {size: 3, sigma: 0.1}"), own});
  }

  std::string one_species(int index) {
    Words lines{"birth: " + varied(0.6, 1.1), "initial: " + initial(index)};
    const auto add = [&](double probability, const std::string& line) {
      if (chance(probability)) lines.push_back(line);
    };
    lines.push_back("death: " + (has_sums_ && !diffuses_ && chance(0.3) ? "0.2 + 0.1 * n^2"
                                                                        : varied(0.2, 0.6)));
    add(0.25, "establishment: " + varied(0.5, 1));
    add(0.75, "dispersal: " + displacement());
    add(0.2, "offspring: " + name(below(species_count_)));
    add(diffuses_ ? (index == 0 ? 1 : 0.5) : 0,
        "diffusion: " + shown(0.002 * std::pow(30, between(0, 1))));
    add(0.3, fill("jump: {{rate: {}, kernel: {}}}", {varied(0.3, 1.5), displacement()}));
    add(0.3, "immigration: " + varied(0.1 * population_, 0.3 * population_, Reader::site));
    const Words responses{"linear", "exponential", "hyperbolic"};
    add(index > 0 || !consumes_ ? 0.5 : 0,
        fill("response: {{birth: {}, establishment: {}}}", {one_of(responses), one_of(responses)}));
    return fmt::format("  {}:\n    {}\n", name(index), fmt::join(lines, "\n    "));
  }

  std::string transition(const std::string& title) {
    const int from = below(species_count_), to = below(species_count_);
    const std::string more = fill(
        "{}{}{}",
        {maybe(has_moves_ ? 0.6 : 0, ", kernel: " + displacement()),
         maybe(has_traits_ ? 0.6 : 0,
               fill(", set: {{u: {}}}", {one_of({"u + 0.2", "uniform() * x", varied(0.3, 0.5)})})),
         maybe(has_moves_ ? 0.5 : 0, ", accept: " + varied(0.4, 0.9))});
    if (from == to && more.empty()) return "";
    if (chance(0.6)) interaction(name(from), title, chance(0.7) ? 1 : -1);
    return fill("  {}: {{from: {}, to: {}, rate: {}{}}}\n",
                {title, name(from), name(to), varied(0.2, 1), more});
  }

  std::string some_species() {
    return has_lists_ && chance(0.5) ? (species_count_ == 3 && chance(0.5) ? "[c, a]" : "all")
                                     : name(below(species_count_));
  }

  void add_interaction(const std::string& target, const std::string& keys, double sign,
                       bool consumes) {
    const std::string source = some_species();
    const bool may_count_itself =
        !consumes && (source == target || source == "all" || target == "all");
    interactions_ += fill("  - {{target: {}, source: {}, {}, strength: {}, kernel: {}{}{}}}\n",
                          {target, source, keys,
                           varied(sign * 0.4 / population_, sign * 1.2 / population_, Reader::pair),
                           interaction_kernel(), maybe(may_count_itself ? 0.2 : 0, ", self: true"),
                           consumes ? ", consumes: true" : ""});
  }

  void interaction(const std::string& target, const std::string& rate, double sign) {
    add_interaction(target == "all" && !has_lists_ ? "a" : target, "affects: " + rate, sign,
                    consumes_ && sign > 0 && chance(0.6));
  }

  // A rate that consumes has no negative strength, and births that do cannot explode.
  void any_interaction() {
    if (consumes_ && chance(0.5)) return add_interaction("a", "affects: birth", 1, true);
    const std::string target = some_species();
    const std::string rate =
        consumes_ ? "establishment" : one_of({"birth", "establishment", "death"});
    interaction(target, rate, rate == "death" && chance(0.6) ? 1 : -1);
  }

  void named_sum() {
    const double sign = chance(0.8) ? 2 : -2;
    for (int target = 0; target < (has_lists_ ? 1 : species_count_); ++target) {
      add_interaction(has_lists_ ? "all" : name(target), "name: n", sign, false);
    }
  }

  std::string output() {
    const std::string bins = one_of({"", ", r_min: 0.02", ", r_min: 0.02, spacing: log"});
    return fill(
        "output:\n  pairs: {{r_max: {}, bins: 2{}{}}}\n  totals: {{first: x, last: {}^2{}{}}}\n{}",
        {number(0.15, 0.5),
         bins,
         maybe(0.2, ", triplets: true"),
         {"xyz"[dimension_ - 1]},
         has_traits_ ? ", mean: u, age: t - born" : "",
         has_sums_ ? ", crowding: n" : "",
         has_traits_ ? "  histograms: {u: {bins: 3}}\n" : ""});
  }

  std::mt19937_64 random_;
  int dimension_ = 1 + below(3), species_count_ = 1 + below(3);
  bool diffuses_ = chance(0.35), has_walls_ = chance(0.5), has_wind_ = chance(0.35);
  bool has_time_ = chance(0.5), has_place_ = chance(0.5), has_sums_ = chance(0.4);
  bool has_traits_ = chance(0.5), has_lists_ = chance(0.4), has_moves_ = chance(0.4);
  bool consumes_ = chance(0.35), has_map_ = chance(0.25);
  double population_ = diffuses_ ? between(8, 22) : between(12, 50);
  std::string interactions_;
};

}  // namespace

WrittenModel random_written_model(std::uint64_t seed) {
  return {fmt::format("mixture_{}", seed), MixtureWriter(seed).text};
}

}  // namespace sward::test
