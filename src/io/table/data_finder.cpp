#include <algorithm>

#include "io/table/advice/column_names.hpp"
#include "io/table/sample.hpp"

namespace sward::table {
namespace {

class DataFinder {
 public:
  DataFinder(Sample& sample, const TableRequest& request, const TableOptions& options)
      : sample_(sample), rows_(sample.rows), needed_(request.numbers.size()) {
    for (const auto& column : request.numbers) {
      if (const auto position = options.position(column)) positions_.push_back(*position);
    }
  }

  bool find() {
    auto first = sample_.next_numbers(0, kSampledRows, needed_);
    if (!first) return false;
    skip_preamble(*first);
    auto& data = sample_.data = *first;
    // Rows with a missing value are data too, and must not pass for a title.
    while (data > 0 && is_damaged_row(rows_[data - 1], rows_[*first])) --data;
    if (data == 0 || !could_head(rows_[data - 1], rows_[*first])) return true;
    auto header = data - 1;
    if (gives_units(rows_[header], rows_[*first])) {
      while (header > 0 && data - header < kMostHeaderRows &&
             could_head(rows_[header - 1], rows_[*first]) && !rows_[header].follows_gap) {
        --header;
      }
    }
    sample_.header = header;
    data = header + 1;
    return true;
  }

 private:
  // Titles and headers may hold numbers too, and some formats state their window above the points.
  void skip_preamble(std::size_t& first) const {
    for (auto i = first; i + 1 < rows_.size() && i <= first + kMostHeaderRows; ++i) {
      const auto next = sample_.next_numbers(i + 1, kMostHeaderRows, needed_);
      if (!next || (!heads(rows_[i], rows_[*next]) && !states_window(i))) {
        if (count_numbers(rows_[i]) == rows_[i].filled()) return;
        if (rows_[i].cells.size() == sample_.usual_width(first, needed_) && i == first) return;
        continue;
      }
      // Above a header stand only titles, which never have numbers in all the wanted columns.
      if (i > first && !could_be_title(first, i)) return;
      first = *next;
      i = first - 1;
    }
  }

  bool could_be_title(std::size_t first, std::size_t header) const {
    return std::all_of(rows_.begin() + first, rows_.begin() + header,
                       [&](const Record& row) { return row.filled() < rows_[header].filled(); });
  }

  bool states_window(std::size_t i) const {
    const auto& row = rows_[i];
    const auto is_narrower = [&](const Record& below) { return below.filled() < row.filled(); };
    return i > 0 && row.filled() >= 2 * needed_ && count_numbers(row) == row.filled() &&
           rows_.size() > i + 2 && std::all_of(rows_.begin() + i + 1, rows_.end(), is_narrower);
  }

  // Whether the row has words above the numbers that are wanted, or may be.
  bool heads(const Record& row, const Record& below) const {
    // pandas numbers the columns, and leaves that of its index without a name.
    if (row.filled() > 2 && row[0].raw.empty() && row[1].raw == "0" && row[2].raw == "1") {
      return below[0].raw == "0";
    }
    std::size_t count = 0;
    for (std::size_t i = 0; i < row.cells.size(); ++i) {
      const bool wanted = positions_.size() < needed_ || std::ranges::count(positions_, i) > 0;
      count += wanted && holds_words(row[i]) && holds_number(below[i]);
    }
    return count >= needed_;
  }

  bool is_damaged_row(const Record& row, const Record& sound) const {
    if (row.is_comment(0) || row.filled() > sound.cells.size() || heads(row, sound)) return false;
    return std::ranges::none_of(row.cells, holds_words) ||
           (row.cells.size() == sound.cells.size() &&
            (count_numbers(row) > 0 || has_gaps(row, sound)));
  }

  // Such as oak,NA,NA.
  bool has_gaps(const Record& row, const Record& sound) const {
    std::size_t gaps = 0;
    for (std::size_t i = 0; i < row.cells.size(); ++i) {
      if (holds_words(row[i]) && !holds_words(sound[i])) return false;
      gaps += holds_number(sound[i]);
    }
    return gaps > 0;
  }

  bool could_head(const Record& row, const Record& data) const {
    const std::size_t row_names = row[0].quoted && data[0].quoted && !data[1].quoted ? 1 : 0;
    const bool as_wide = row.filled() + 1 >= data.filled() && row.filled() + row_names >= needed_;
    return !row.is_comment(0) && (heads(row, data) || (as_wide && count_numbers(row) < needed_)) &&
           (as_wide || row.cells.size() == data.cells.size());
  }

  bool gives_units(const Record& row, const Record& data) const {
    std::size_t units = 0;
    for (std::size_t i = 0; i < row.cells.size(); ++i) {
      const auto text = row[i].raw;
      units += holds_number(data[i]) && is_unit(text) && !is_about(text, Topic::x) &&
               !is_about(text, Topic::y);
    }
    return units >= needed_;
  }

  Sample& sample_;
  const std::vector<Record>& rows_;
  std::size_t needed_;
  std::vector<std::size_t> positions_;
};

}  // namespace

bool find_data(Sample& sample, const TableRequest& request, const TableOptions& options) {
  return DataFinder(sample, request, options).find();
}

}  // namespace sward::table
