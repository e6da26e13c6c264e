#include "report/case_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/result/result_layout.hpp"
#include "io/text/text_output.hpp"
#include "report/text_layout.hpp"

namespace sward {
namespace {

constexpr std::uint64_t kMostCasesOfADesign = 40, kCasesOfALargeDesign = 10;

}  // namespace

std::string printable(std::string name) {
  std::ranges::replace_if(
      name, [](unsigned char byte) { return byte < ' ' || byte == 127; }, '?');
  return name;
}

std::string number_text(double value) {
  if (std::isnan(value)) return "-";
  return std::abs(value) >= 1e5 && std::abs(value) < 1e12 ? fmt::format("{:.0f}", value)
                                                          : fmt::format("{:.5g}", value);
}

std::string estimate_text(double mean, double sem) {
  if (!std::isfinite(sem)) return number_text(mean);
  if (sem == 0) return number_text(mean) + " +- 0";
  if (sem < 1e-6) return fmt::format("{:.5g} +- {:.2g}", mean, sem);
  const int decimals = std::max(0, 1 - static_cast<int>(std::floor(std::log10(sem))));
  return fmt::format("{:.{}f} +- {:.{}f}", mean, decimals, sem, decimals);
}

std::string titled_table(const std::string& title, std::vector<TableRow> rows) {
  for (auto& row : rows) std::ranges::transform(row, row.begin(), printable);
  return "\n" + title + "\n" + cli::aligned(rows, 0);
}

std::string case_table(const h5::Group& section, const std::string& title,
                       const std::vector<TableColumn>& columns) {
  const std::uint64_t cases = section.dataset("case").shape()[0];
  const bool is_design = section.has_attribute("design_keys");
  const std::uint64_t shown =
      is_design && cases > kMostCasesOfADesign ? kCasesOfALargeDesign : cases;
  const std::size_t lines = columns.front().cells(0).size();
  std::vector<TableRow> rows(1 + shown * lines);
  for (const auto& name : swept_datasets(section)) {
    const auto swept = section.dataset(name);
    TableRow values = swept.type() == h5::Type::text ? swept.read_texts() : TableRow{};
    for (const double value : values.empty() ? swept.read({{0}, {shown}}) : std::vector<double>{})
      values.push_back(is_design ? number_text(value) : csv_number(value));
    rows[0].push_back(swept.text("long_name"));
    for (std::size_t row = 1; row < rows.size(); ++row)
      rows[row].push_back(values[(row - 1) / lines]);
  }
  for (const TableColumn& column : columns) {
    auto row = rows.begin();
    row++->push_back(column.heading);
    for (std::uint64_t index = 0; index < shown; ++index) {
      for (const auto& cell : column.cells(index)) row++->push_back(cell);
    }
  }
  const auto rest = fmt::format(
      "and {} more cases: `sward show` gives them with --csv, or all in one with --pool\n",
      cases - shown);
  return titled_table(title, std::move(rows)) + (shown < cases ? rest : "");
}

}  // namespace sward
