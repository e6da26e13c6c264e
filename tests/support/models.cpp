#include "support/models.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cstdlib>

namespace sward::test {
namespace {

std::string describe_kernel(const KernelSpec& kernel) {
  constexpr std::array kShapes{"gaussian",   "half_normal", "exponential", "bessel", "tophat",
                               "polynomial", "student",     "table",       "global"};
  return fmt::format("{}(length {:.4g}, exponent {:.4g}, cutoff {:.4g})",
                     kShapes.at(std::size_t(kernel.shape)), kernel.length, kernel.exponent,
                     kernel.cutoff.value_or(0));
}

std::string describe_species(const Species& species) {
  constexpr std::array kResponses{"linear", "exponential", "hyperbolic"};
  constexpr std::array kPatterns{"none", "poisson", "count", "clusters", "lattice", "points"};
  return fmt::format(
      "  {}: birth {:.4g} ({}) of {} by {}, death {:.4g} ({}), establishment {}, diffusion {:.4g}, "
      "jump {:.4g} by {}, immigration {:.4g}, initial {}{} (density {:.4g})\n",
      species.name, species.birth, kResponses.at(std::size_t(species.birth_response)),
      species.offspring, species.dispersal ? describe_kernel(*species.dispersal) : "none",
      species.death, kResponses.at(std::size_t(species.death_response)),
      kResponses.at(std::size_t(species.establishment_response)), species.diffusion,
      species.jump ? species.jump->rate : 0,
      species.jump ? describe_kernel(species.jump->kernel) : "none", species.immigration,
      kPatterns.at(std::size_t(species.initial.kind)), species.initial.within ? " in a ball" : "",
      species.initial.density);
}

}  // namespace

std::string describe_model(const Model& model) {
  constexpr std::array kRates{"death", "birth", "establishment", "transition", "sum", "mate"};
  const auto& size = model.domain.size;
  std::string text =
      fmt::format("{}: box {:.4g}\n", model.title,
                  fmt::join(size.begin(), size.begin() + model.domain.dimension, " x "));
  for (const auto& species : model.species) text += describe_species(species);
  for (const auto& step : model.transitions) {
    text += fmt::format("  transition {} -> {} at {:.4g}\n", step.from, step.to, step.rate);
  }
  for (const auto& term : model.interactions) {
    text += fmt::format("  {} of {} by {}: {:.4g} * {}{}\n", kRates.at(std::size_t(term.affects)),
                        term.target, term.source, term.strength, describe_kernel(term.kernel),
                        term.self ? ", self" : "");
  }
  return text;
}

bool long_tests_wanted() {
  const char* setting = std::getenv("SWARD_LONG_TESTS");
  return setting != nullptr && std::string(setting) == "1";
}

}  // namespace sward::test
