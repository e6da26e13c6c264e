#include <fmt/format.h>
#include <fmt/ranges.h>

#include "io/map_support.hpp"
#include "io/table/point_table.hpp"
#include "io/table/series_table.hpp"

namespace sward::test {
namespace {

using Rows = std::vector<std::vector<std::string>>;  // the first is the header

std::string joined_rows(const Rows& rows, const std::string& separator,
                        const std::string& start = "", const std::string& end = "") {
  std::string text;
  for (const auto& row : rows)
    text += fmt::format("{}{}{}\n", start, fmt::join(row, separator), end);
  return text;
}

std::vector<std::string> ways_of_saving(const Rows& rows) {
  const auto with_commas = [](std::string text) {
    replace_all(text, ".", ",");
    return text;
  };
  const auto below_header = [&](const std::string& cell) {
    auto more = rows;
    more.insert(more.begin() + 1, std::vector(rows[0].size(), cell));
    return joined_rows(more, ",");
  };
  const auto with_first_column = [&](const std::string& name, const char* quote, Rows more) {
    for (std::size_t i = 1; i < more.size(); ++i)
      more[i].insert(more[i].begin(), fmt::format("{0}{1}{0}", quote, i));
    if (name != "none") more[0].insert(more[0].begin(), name);
    return more;
  };
  auto shouted = rows, backwards = rows;
  for (auto& name : shouted[0]) name = char(std::toupper(name[0])) + name.substr(1) + " (m)";
  for (auto& row : backwards) std::ranges::reverse(row);
  const auto plain = joined_rows(rows, ",");
  return {plain,
          joined_rows({rows.begin() + 1, rows.end()}, ","),
          joined_rows(rows, ", "),
          joined_rows(rows, "\t"),
          joined_rows(rows, "|"),
          joined_rows(rows, "   ", " "),
          joined_rows(rows, ",", "", ",,"),
          joined_rows(rows, ",", "", "\n"),
          joined_rows(rows, "\",\"", "\"", "\""),
          with_commas(joined_rows(rows, "\",\"", "\"", "\"")),
          with_commas(joined_rows(rows, " ")),
          "sep=;\n" + with_commas(joined_rows(rows, ";")),
          "Föhrenwald, 2019\n,,\n" + plain,
          "# " + joined_rows(rows, " ") + "# the end\n",
          plain + "Total,9,9\n",
          plain + "\nNotes\nwho,when\n1,2\n",
          below_header("m"),
          below_header("(cm)"),
          below_header("days"),
          joined_rows(shouted, ","),
          joined_rows(backwards, ","),
          joined_rows(with_first_column("", "", rows), ","),
          joined_rows(with_first_column("\"\"", "\"", rows), ","),
          joined_rows(with_first_column("none", "\"", rows), " "),
          joined_rows(with_first_column("tag", "", rows), ",")};
}

// `read` gives some numbers from a file's bytes.
template <class Read>
void expect_alike_however_saved(const Rows& rows, const std::vector<double>& expected, Read read) {
  for (const auto& text : ways_of_saving(rows)) {
    for (int way = 0; way < kWaysToSave; ++way) {
      std::vector<std::string> warnings;
      const auto check = [&] {
        EXPECT_EQ(read(saved_as(text, way, way % 3), warnings), expected) << text;
      };
      EXPECT_EQ(refusal_of(check), "accepted") << text;
    }
  }
}

const Rows kCorners{{"x", "y"}, {"0", "0.5"}, {"7.5", "0.5"}, {"2.5", "3.5"}};

TEST(EveryKindOfTable, Points) {
  expect_alike_however_saved(kCorners, {0, 7.5, 2.5}, [](const auto& bytes, auto& warnings) {
    return read_point_table(bytes, "t", {2, {}, {8, 4}}, {}, warnings).position[0];
  });
}

TEST(EveryKindOfTable, Outlines) {
  expect_alike_however_saved(kCorners, {3, 2.5, 3}, [](const auto& bytes, auto& warnings) {
    const auto ring = read_window_table(bytes, "t", {}, warnings).rings.at(0);
    return std::vector{double(ring.size()), ring.back()[0], ring.back()[1]};
  });
}

TEST(EveryKindOfTable, Maps) {
  const Rows rows{
      {"x", "y", "soil"}, {"2", "3", "1.5"}, {"6", "3", "2"}, {"2", "1", "-3"}, {"6", "1", "4.25"}};
  expect_alike_however_saved(rows, {-3, 4.25, 1.5, 2}, [](const auto& bytes, auto&) {
    return map_values(bytes, {.map_name = "soil"});
  });
}

TEST(EveryKindOfTable, Series) {
  const Rows rows{{"time", "value"}, {"0", "1.5"}, {"0.5", "-2"}, {"3", "4"}};
  expect_alike_however_saved(rows, {1.5, -2, 4, 3}, [](const auto& bytes, auto& warnings) {
    const auto series = read_series_table(bytes, "t", {}, 0, kWholeLine, warnings);
    return std::vector{series.steps->at(0.2), series.steps->at(1), series.steps->at(20),
                       series.covered.high};
  });
}

TEST(EveryKindOfTable, Kernels) {
  const Rows rows{{"r", "value"}, {"0", "1.5"}, {"0.5", "2"}, {"3", "0"}};
  expect_alike_however_saved(rows, {1.5, 2, 0}, [](const auto& bytes, auto& warnings) {
    return read_kernel_table(bytes, "t", {}, warnings).table_value;
  });
}

TEST(PointTable, AColumnThatIsReadIsNotPooledOver) {
  std::vector<std::string> warnings;
  read_point_table("x,y,t_next\n1,1,0\n2,2,0\n3,3,1.5\n", "t", {2, {}, {5, 5}},
                   {.in_model_file = true}, warnings, {"t_next"});
  EXPECT_THAT(warnings, testing::IsEmpty());
}

}  // namespace

}  // namespace sward::test
