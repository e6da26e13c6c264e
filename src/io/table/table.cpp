#include "io/table/table.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/table/row_reader.hpp"
#include "model/errors.hpp"

namespace sward {
namespace {

constexpr std::size_t kRowProblemsShown = 10;

template <class Value>
void keep_values(std::vector<Value>& values, const std::vector<bool>& kept) {
  std::size_t count = 0;
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (kept[row]) values[count++] = values[row];
  }
  values.resize(count);
}

void drop_unused_names(LabelColumn& labels) {
  std::vector<bool> used(labels.names.size());
  for (const auto index : labels.index) used[index] = true;
  std::vector<std::uint32_t> renumbered(used.size());
  for (std::size_t i = 1; i < used.size(); ++i) renumbered[i] = renumbered[i - 1] + used[i - 1];
  for (auto& index : labels.index) index = renumbered[index];
  keep_values(labels.names, used);
}

}  // namespace

std::optional<std::size_t> position_in(const std::string& text) {
  if (!is_digits(text) || text.size() > 6 || std::stoul(text) == 0) return std::nullopt;
  return std::stoul(text) - 1;
}

std::string TableOptions::wanted(const std::string& column) const {
  const auto given = columns.find(column);
  return given == columns.end() ? column : given->second;
}

std::optional<std::size_t> TableOptions::position(const std::string& column) const {
  return position_in(wanted(column));
}

TextEncoding TableOptions::text_encoding() const {
  return {encoding, fmt::format("name its encoding, such as {}, or save it as UTF-8",
                                in_model_file ? "`encoding: cp1250`" : "--encoding cp1250")};
}

std::string TableOptions::flag(std::string key) const {
  if (in_model_file) return "`" + key + ": true`";
  std::replace(key.begin(), key.end(), '_', '-');
  return "--" + key;
}

void Table::keep_rows(const std::vector<bool>& kept, std::size_t tidied) {
  for (auto& column : numbers) keep_values(column, kept);
  keep_values(line, kept);
  for (std::size_t k = 0; k < labels.size(); ++k) {
    keep_values(labels[k].index, kept);
    if (k < tidied) drop_unused_names(labels[k]);
  }
}

Table read_table(std::string bytes, const std::string& name, const TableRequest& request,
                 const TableOptions& options, std::vector<std::string>& warnings) {
  const auto text = decode_text(std::move(bytes), name, warnings, options.text_encoding());
  const auto samples = table::take_samples(text, name);
  auto sample = table::choose_by_header(samples, request, options);
  if (!sample) sample = table::choose_by_numbers(samples, request, options);
  if (sample) return table::read_rows(text, *sample, name, request, options, warnings);
  throw InputError(fmt::format("{}:{}: found no header with {}, and no row with as many numbers",
                               name, samples.back().rows[0].line, listed(request.numbers, "and")));
}

Table table::read_rows(std::string_view text, const Sample& sample, const std::string& name,
                       const TableRequest& request, const TableOptions& options,
                       std::vector<std::string>& warnings) {
  const auto dialect = find_dialect(sample, name, request, options, warnings);
  RowReader first(name, request, options, dialect, options.decimal_mark);
  first.read(text);
  const char mark = first.mark_for_second_reading();
  if (mark == 0) return first.finish(warnings);
  RowReader second(name, request, options, dialect, mark);
  second.read(text);
  return second.finish(warnings);
}

void RowProblems::add(std::uint32_t line, const std::string& cause) {
  if (++count_ > kRowProblemsShown) return;
  text_ += fmt::format("{}{}:{}: {}", text_.empty() ? "" : "\n", name_, line, cause);
}

void RowProblems::throw_if_any() const {
  if (count_ == 0) return;
  auto text = text_;
  if (count_ > kRowProblemsShown) {
    text += fmt::format("\n{}: and {} more", name_, count_ - kRowProblemsShown);
  }
  throw InputError(advice_.empty() ? text : fmt::format("{}\n{}: {}", text, name_, advice_));
}

}  // namespace sward
