#pragma once

#include <functional>
#include <string>
#include <variant>
#include <vector>

#include "model/errors.hpp"
#include "model/formula/formula.hpp"
#include "model/formula/step_series.hpp"

namespace sward {

inline constexpr std::size_t kLongestFormula = 4000;  // in bytes
inline constexpr int kDeepestFormula = 50;

// The message is the cause alone; place() adds where it lies.
class FormulaMistake : public InputError {
 public:
  FormulaMistake(const std::string& cause, std::size_t offset)
      : InputError(cause), offset_(offset) {}

  // Such as "at character 7 of `0.4 * siol`".
  std::string place(const std::string& text) const;

 private:
  std::size_t offset_;
};

// What the names in a formula stand for.
struct Vocabulary {
  struct Series {
    std::shared_ptr<const StepSeries> values;
    Variable time;
  };
  // A number, a variable, a time series, or why the name cannot be used.
  using Meaning = std::variant<double, Variable, Series, std::string>;

  std::function<Meaning(const std::string& name)> meaning{};
  bool allows_random = false;
  // A hint to append for a word that is none of these.
  std::function<std::string(const std::string& word, const std::vector<std::string>& known)> hint{};
  // Where total(), least() and greatest() are allowed: the words within them, and what each
  // becomes.
  std::shared_ptr<const Vocabulary> of_individual{};
  std::function<Variable(Reduction, const Formula&)> aggregate{};
};

// Folds whatever is constant. Throws FormulaMistake. Messages about the formula start with `key`.
Formula parse_formula(const std::string& text, const Vocabulary& vocabulary,
                      const std::string& key = "");

// Whether a formula would read this as one name, without a dot.
bool is_formula_name(const std::string& text);

}  // namespace sward
