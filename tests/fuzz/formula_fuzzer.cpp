// A libFuzzer target for formulas; run-formula-fuzzer.sh builds and runs it.
#include <cmath>
#include <cstdint>
#include <cstdlib>

#include "model/formula/parser.hpp"

// Any text is either refused with a place, or gives values within its bounds.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace sward;
  const std::string text(data, data + size);
  const auto meaning = [](const std::string& name) -> Vocabulary::Meaning {
    if (name.size() > 1) return "unknown";
    return Variable{Variable::Kind::trait, static_cast<unsigned char>(name[0])};
  };
  try {
    const Formula formula = parse_formula(text, {meaning, true});
    std::vector<Interval> box;
    std::vector<double> values;
    for (const Variable& input : formula.inputs()) {
      values.push_back(input.index % 5 * 0.5 - 0.5);
      box.push_back({values.back() - input.index % 2, values.back() + input.index % 3});
    }
    const double value = formula.unchecked(values);
    const Interval bounds = formula.extremes(box, 0.02, 4).bounds;
    if (std::isnan(value) ? !formula.bounds(box).may_be_nan
                          : value < bounds.low || value > bounds.high)
      std::abort();
  } catch (const FormulaMistake& mistake) {
    if (!mistake.place(text).starts_with("at character ")) std::abort();
  }
  return 0;
}
