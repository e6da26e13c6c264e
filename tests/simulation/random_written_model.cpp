#include <fmt/args.h>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <random>
#include <regex>

#include "simulation/written_models.hpp"

namespace sward::test {
namespace {

// Rates are near 1, and every formula is such a rate times factors near 1. Random numbers are drawn
// in statements of their own or inside braces, where their order is the same for every compiler.
class MixtureWriter {
 public:
  explicit MixtureWriter(std::uint64_t seed, bool is_wild = false)
      : random_(seed), wild_random_(~seed), is_wild_(is_wild) {
    if (is_wild) population_ *= diffuses_ ? 3 : 8;
    std::string species, transitions;
    const std::string head = fill("{}{}{}", {domain(), maps(), traits()});
    for (int index = 0; index < species_count_; ++index) species += one_species(index);
    for (int left = below(3); left > 0; --left)
      transitions += transition(fmt::format("step{}", left));
    interaction("all", "death", 1);
    for (int left = below(3); left > 0; --left) any_interaction();
    for (int left = has_sums_ ? 1 + below(2) : 0; left > 0; --left) named_sum();
    const Words times{number(1.5, 2.2), number(0.7, 1.2)};
    if (is_wild) add_extremes(species, transitions, std::stod(times[0]));
    text = fill(
        "{}species:\n{}transitions:\n{}interactions:\n{}time: {{end: {}, every: {}}}\nsimulation: "
        "{{seed: {}}}\n{}",
        {head, species, transitions, interactions_, times[0] + (is_wild ? " * T" : ""),
         is_wild ? "0.5 * T" : times[1], std::to_string(seed), output()});
    if (!is_wild) return;
    text = fmt::format(
               "parameters: {{T: {:.3e}, births: 1, deaths: 1, changes: 1, strengths: 1, arrivals: "
               "1}}\n",
               decades(-6, 6)) +
           std::regex_replace(text, std::regex("\\bt\\b"), "(t / T)");
    const auto note = [&](bool has_it, const char* feature) {
      if (has_it) wild.features.emplace_back(feature);
    };
    for (const char* word : {"diffusion", "reflecting", "absorbing", "shift", "stretch", "maps",
                             "accept", "set:", "consumes", "self:", "global", "name:", "born",
                             "exponential,", "hyperbolic", "brief", "immigration"})
      note(text.find(word) != std::string::npos, word);
    note(has_pulse_, "pulses");
    note(has_core_, "a hard core");
    note(true, std::array{"one dimension", "two dimensions", "three dimensions"}[dimension_ - 1]);
    wild.species = species_count_;
  }

  WildModel wild;
  std::string text;

 private:
  using Words = std::vector<std::string>;
  enum class Reader { site, individual, successor, pair };

  static std::string fill(std::string_view pattern, const Words& words) {
    fmt::dynamic_format_arg_store<fmt::format_context> arguments;
    for (const std::string& word : words) arguments.push_back(word);
    return fmt::vformat(pattern, arguments);
  }
  static std::string shown(double value) { return fmt::format("{:.4g}", value); }
  static bool reads_threshold(const std::string& formula) {
    return formula.find("(n ") != std::string::npos;
  }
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
    const std::string flag = is_wild_ ? "  flag: {range: [0, 1]}\n" : "";
    if (!has_traits_) return is_wild_ ? "traits:\n" + flag : "";
    return "traits:\n" + flag +
           fill(
               "  u: {{range: [0, 1], initial: {}{}}}\n  born: {{initial: t - uniform(), "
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
    const bool is_own = reader == Reader::individual || reader == Reader::successor;
    offer(has_traits_ && is_own, {"2 * u", "2 * (u > 0.5)", "min(2, abs(t - born))"});
    // Wild mixtures are for both engines, and windows refuse a sum in `set` or `stretch`.
    offer(has_sums_ && is_own && !(is_wild_ && reader == Reader::successor),
          {"2 * n^2 / (1 + n^2)", "2 * exp(-abs(n))", "(0.5 + (n == 0))", "1.5 * (n < 1.03)"});
    offer(has_traits_ && reader == Reader::pair,
          {"2 * source.u", "2 * (source.u > target.u)", "2 * exp(-9 * (source.u - target.u)^2)"});
    offer(has_traits_ && reader == Reader::pair,
          {fmt::format("2 * exp(-r / {:.3g})", reach_of(5))});
    std::string chosen = chance(0.4) ? "1" : one_of(choices);
    has_threshold_ |= reads_threshold(chosen);
    return chosen;
  }

  std::string varied(double low, double high, Reader reader = Reader::individual) {
    return fill("\"{} * {}{}\"",
                {number(low, high), factor(reader), maybe(0.2, " * " + factor(reader))});
  }

  // Wild mixtures draw what they add from numbers of their own.
  double wild_share() { return double(wild_random_() >> 11) * 0x1p-53; }
  double decades(double low, double high) {
    return std::pow(10, low + (high - low) * wild_share());
  }

  // In a wild mixture it is per unit of time, and may come in a pulse of the same integral.
  std::string rate(const std::string& kind, std::string formula) {
    if (!is_wild_) return formula;
    std::erase(formula, '"');
    if (wild_share() < 0.15 && !reads_threshold(formula)) {
      has_pulse_ = true;
      const double from = 0.1 + 1.2 * wild_share();
      formula = fmt::format("({0}) * 1.5 * (t > {1:.3f}) * (t < {1:.3f} + {2:.2e}) / {2:.2e}",
                            formula, from, decades(-9, -1));
    }
    return fmt::format("\"{} * ({}) / T\"", kind, formula);
  }

  // The marker flips at fixed rates, and sets a trait that a strength reads of others only.
  void add_extremes(std::string& species, std::string& transitions, double end) {
    const double up = decades(0, 0.5), down = decades(0, 1.3), both = up + down;
    constexpr int kMarkers = 2;
    wild.marker_flashes =
        kMarkers * (up * down / both * end + up * up / (both * both) * -std::expm1(-both * end));
    species += fmt::format(
        "  dark: {{initial: {{count: {}}}}}\n  lit: {{}}\n  rock: {{initial: {{count: 2}}}}\n"
        "  moss: {{initial: {{count: 2}}}}\n",
        kMarkers);
    transitions = fmt::format(
                      "  flash: {{from: dark, to: lit, rate: {} / T, set: {{flag: 1}}}}\n"
                      "  fade: {{from: lit, to: dark, rate: {} / T, set: {{flag: 0}}}}\n",
                      up, down) +
                  transitions;
    interactions_ += fmt::format(
        "  - {{target: moss, source: rock, strength: {:.2e} * source.flag * (1 + 0.01 * t) / T, "
        "kernel: {{shape: tophat, radius: 0.45}}}}\n",
        decades(2, 6));
    if (wild_share() < 0.3) {
      const Words rates{shown(decades(-6, 0)), shown(decades(-6, 2)), shown(decades(-6, 6))};
      species += fill("  brief: {{death: {} / T}}\n", {rates[2]});
      transitions += fill(
          "  into: {{from: a, to: brief, rate: {} / T}}\n  back: {{from: brief, to: a, rate: {} / "
          "T}}\n",
          {"(0.2 + " + rates[0] + ")", rates[1]});
    }
    // So that no species outgrows the time of a test.
    interactions_ += fmt::format(
        "  - {{target: {0}, source: {0}, strength: strengths * {1:.4g} / T, kernel: {{shape: "
        "tophat, radius: {2:.4g}}}}}\n",
        without_marker("all"), 0.4 / population_, reach_of(6));
    has_core_ = wild_share() < 0.3 && !diffuses_;
    if (!has_core_) return;
    interactions_ += fmt::format(
        "  - {{target: a, source: a, strength: {:.2e} / T, kernel: {{shape: tophat, radius: "
        "{:.4g}}}}}\n",
        decades(-6, 6) / population_, reach_of(0.05));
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
    return fill(
        "{{{}{}{}}}",
        {shape(between(0.5, 12)),
         maybe(has_wind_ ? 0.6 : 0, ", shift: " + per_axis([&] { return number(-0.15, 0.15); })),
         maybe(has_wind_ ? 0.5 : 0, ", stretch: " + varied(0.5, 2, Reader::successor))});
  }

  std::string interaction_kernel(bool is_named) {
    // Windows refuse a threshold on a global sum.
    if (chance(0.1) && !(is_wild_ && is_named && has_threshold_)) return "{shape: global}";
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
    Words lines{"birth: " + rate("births", varied(0.6, 1.1)), "initial: " + initial(index)};
    const auto add = [&](double probability, const std::string& line) {
      if (chance(probability)) lines.push_back(line);
    };
    lines.push_back("death: " + rate("deaths", has_sums_ && !diffuses_ && chance(0.3)
                                                   ? "0.2 + 0.1 * n^2"
                                                   : varied(0.2, 0.6)));
    add(0.25, "establishment: " + varied(0.5, 1));
    add(0.75, "dispersal: " + displacement());
    add(0.2, "offspring: " + name(below(species_count_)));
    add(diffuses_ ? (index == 0 ? 1 : 0.5) : 0,
        "diffusion: " + shown(0.002 * std::pow(30, between(0, 1))) + (is_wild_ ? " / T" : ""));
    add(0.3, fill("jump: {{rate: {}, kernel: {}}}",
                  {rate("changes", varied(0.3, 1.5)), displacement()}));
    add(0.3, "immigration: " +
                 rate("arrivals", varied(0.1 * population_, 0.3 * population_, Reader::site)));
    const Words responses{"linear", "exponential", "hyperbolic"};
    Words chosen{one_of(responses), one_of(responses)};
    // A strength on the births of several species has one unit.
    if (is_wild_)
      lines.push_back(fill("response: {{birth: {}, establishment: {}}}",
                           {is_linear_ ? "linear" : responses[1 + index % 2], chosen[1]}));
    add(!is_wild_ && (index > 0 || !consumes_) ? 0.5 : 0,
        fill("response: {{birth: {}, establishment: {}}}", chosen));
    return fmt::format("  {}:\n    {}\n", name(index), fmt::join(lines, "\n    "));
  }

  std::string transition(const std::string& title) {
    const int from = below(species_count_), to = below(species_count_);
    const std::string more = fill(
        "{}{}{}",
        {maybe(has_moves_ ? 0.6 : 0, ", kernel: " + displacement()),
         maybe(has_traits_ ? 0.6 : 0,
               fill(", set: {{u: {}}}",
                    {one_of({"u + 0.2", "uniform() * x", varied(0.3, 0.5, Reader::successor)})})),
         maybe(has_moves_ ? 0.5 : 0, ", accept: " + varied(0.4, 0.9))});
    if (from == to && more.empty()) return "";
    if (chance(0.6)) interaction(name(from), title, chance(0.7) ? 1 : -1);
    return fill("  {}: {{from: {}, to: {}, rate: {}{}}}\n",
                {title, name(from), name(to), rate("changes", varied(0.2, 1)), more});
  }

  std::string some_species() {
    return has_lists_ && chance(0.5) ? (species_count_ == 3 && chance(0.5) ? "[c, a]" : "all")
                                     : name(below(species_count_));
  }

  std::string without_marker(const std::string& species) const {
    if (!is_wild_ || species != "all") return species;
    return std::array{"a", "[a, b]", "[a, b, c]"}[species_count_ - 1];
  }

  void add_interaction(const std::string& target, const std::string& keys, double sign,
                       bool consumes) {
    const std::string source = some_species();
    const bool may_count_itself =
        !consumes && (source == target || source == "all" || target == "all");
    std::string strength = varied(sign * 0.4 / population_, sign * 1.2 / population_, Reader::pair);
    // The other responses take a sum without a unit.
    if (keys != "name: n" && keys != "affects: establishment" &&
        (keys != "affects: birth" || !is_wild_ || is_linear_))
      strength = rate("strengths", strength);
    interactions_ += fill(
        "  - {{target: {}, source: {}, {}, strength: {}, kernel: {}{}{}}}\n",
        {without_marker(target), without_marker(source), keys, strength,
         interaction_kernel(keys == "name: n"), maybe(may_count_itself ? 0.2 : 0, ", self: true"),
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

  std::mt19937_64 random_, wild_random_;
  bool is_wild_, has_pulse_ = false, has_core_ = false, has_threshold_ = false;
  int dimension_ = 1 + below(3), species_count_ = 1 + below(3);
  bool diffuses_ = chance(0.35), has_walls_ = chance(0.5), has_wind_ = chance(0.35);
  bool has_time_ = chance(0.5), has_place_ = chance(0.5), has_sums_ = chance(0.4);
  bool has_traits_ = chance(0.5), has_lists_ = chance(0.4), has_moves_ = chance(0.4);
  bool consumes_ = chance(0.35), has_map_ = chance(0.25);
  double population_ = diffuses_ ? between(8, 22) : between(12, 50);
  bool is_linear_ = wild_share() < 0.5 || consumes_;  // the births of a wild mixture
  std::string interactions_;
};

}  // namespace

WrittenModel random_written_model(std::uint64_t seed) {
  return {fmt::format("mixture_{}", seed), MixtureWriter(seed).text};
}

WildModel random_wild_model(std::uint64_t seed) {
  const MixtureWriter writer(seed, true);
  WildModel wild = writer.wild;
  wild.name = fmt::format("wild_{}", seed);
  wild.text = writer.text;
  return wild;
}

}  // namespace sward::test
