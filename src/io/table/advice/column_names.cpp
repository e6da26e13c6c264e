#include "io/table/advice/column_names.hpp"

#include <algorithm>
#include <array>

#include "io/text/names.hpp"
#include "io/text/text_input.hpp"
#include "io/text/text_output.hpp"

namespace sward::table {
namespace {

// [Topic]. A word with a * may also be part of a longer one.
constexpr std::array kTopicWords{
    "x gx lx px qx xm cx xc xcor xcoord* xpos* xloc* coordx posx utmx east* lon long longitud*",
    "y gy ly py qy ym cy yc ycor ycoord* ypos* yloc* coordy posy utmy north* lat latitud*",
    "z gz lz pz zm cz zc zcor zcoord* zpos* coordz posz depth elev* height",
    "lon long lng longitud* lat latitud*",
    "sp spp spec spcd spcode sppcode specie* espèce espece espécie taxon* taxa latin mnemonic "
    "binomial scientific* art baumart mark marks breed phenotype classification celltype class",
    "genus genre gattung género genero gênero",
    "census* censo survey* inventory year yr invyr jahr année annee año ano visit period season "
    "cycle time t timepoint frame slice tick step day",
    "date* datum fecha",
    "status* statut estado zustand alive* dead* live living mortality fate condition vitality",
    "plot plotid site stand transect parcela placette image* img file filename slide well sample "
    "replicate rep fov scene label"};

std::vector<std::string> words_of(std::string_view name) {
  const auto is_lower = [](unsigned char c) { return (c >= 'a' && c <= 'z') || c >= 0x80; };
  const auto is_upper = [](char c) { return c >= 'A' && c <= 'Z'; };
  std::string spaced;
  for (std::size_t i = 0; i < name.size(); ++i) {
    if (i > 0 && is_upper(name[i]) && is_lower(name[i - 1])) spaced += ' ';
    spaced += is_lower(name[i]) || is_upper(name[i]) ? name[i] : ' ';
  }
  return split(folded(spaced), ' ');
}

bool has_word(const std::vector<std::string>& words, std::string_view vocabulary) {
  for (auto known : split(vocabulary, ' ')) {
    const bool may_be_part = std::erase(known, '*') > 0;
    for (const auto& word : words) {
      if (may_be_part ? word.find(known) != std::string::npos : word == known) return true;
    }
  }
  return false;
}

}  // namespace

bool is_about(std::string_view name, Topic topic) {
  return has_word(words_of(name), kTopicWords.at(static_cast<std::size_t>(topic)));
}

std::vector<std::string> likely_first(const std::vector<std::string>& names,
                                      const std::string& usual, const std::string& wanted) {
  std::vector<Topic> topics{Topic::status, Topic::occasion, Topic::replicate};
  if (usual == "x" || usual == "y" || usual == "z") topics = {Topic::x, Topic::y};
  if (usual == "z") topics = {Topic::z};
  if (usual == "species") topics = {Topic::species, Topic::genus};
  const auto* misspelt = wanted == usual ? nullptr : likely_meant(wanted, names);
  std::vector<std::string> likely, rest;
  if (misspelt) likely.push_back(in_quotes(*misspelt));
  for (const auto& name : names) {
    if (name.empty() || &name == misspelt) continue;
    const bool fits = std::ranges::any_of(topics, [&](Topic t) { return is_about(name, t); });
    (fits ? likely : rest).push_back(in_quotes(name));
  }
  likely.insert(likely.end(), rest.begin(), rest.end());
  return likely;
}

bool is_unit(std::string_view text) {
  if ((text.starts_with('(') && text.ends_with(')')) ||
      (text.starts_with('[') && text.ends_with(']'))) {
    return true;
  }
  return has_word(words_of(text),
                  "m cm dm mm km um \u03BCm nm px ft in deg degree* pixel* micron* meter* metre* "
                  "metro* mètre* feet foot inch* unit* numeric double float "
                  "s h d yr second* hour* day days week* month* year*");
}

}  // namespace sward::table
