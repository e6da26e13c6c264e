#include "io/table/records.hpp"

#include <algorithm>

#include "io/text/names.hpp"
#include "io/text/text_input.hpp"

namespace sward::table {

std::string Cell::text() const {
  std::string result(raw);
  if (quoted) {
    replace_all(result, "\"\"", "\"");
    replace_all(result, "\\\"", "\"");
  }
  replace_all(result, "\u00A0", " ");
  return composed(result);
}

std::size_t Record::filled() const {
  auto count = cells.size();
  while (count > 0 && cells[count - 1].raw.empty()) --count;
  return count;
}

bool Record::is_comment(std::size_t table_width) const {
  const auto first = cells.front().raw;
  if (cells.front().quoted || !first.starts_with('#')) return false;
  return first == "#" || first.starts_with("# ") || (cells.size() == 1 && table_width > 1);
}

bool RecordReader::next(Record& record, std::size_t kept_width) {
  for (record.follows_gap = false; at_ < text_.size(); record.follows_gap = true) {
    read_record(record);
    if (record.filled() > 0 || record.cells.size() >= kept_width) return true;
  }
  return false;
}

void RecordReader::read_record(Record& record) {
  record.cells.clear();
  record.line = line_;
  record.bad_quote = record.spans_lines = false;
  for (bool more = true; more;) {
    skip_blanks();
    if (record.cells.size() > kMostCells) record.cells.pop_back();
    if (at_ == text_.size() || text_[at_] != '"') {
      read_plain(record);
    } else if (record.bad_quote || !read_quoted(record)) {
      record.bad_quote = true;
      read_plain(record);
    }
    if (separator_ == ' ') skip_blanks();
    more = at_ < text_.size() && text_[at_] != '\n';
    if (at_ < text_.size() && (!more || separator_ != ' ')) ++at_;
  }
  ++line_;
}

bool RecordReader::read_quoted(Record& record) {
  const auto start = at_ + 1;
  for (auto quote = text_.find('"', start); quote != std::string_view::npos;) {
    // R's write.table puts a backslash before a quote where others double it.
    const bool backslashed = text_[quote - 1] == '\\' && !ends_cell(quote + 1);
    const bool doubled = !backslashed && text_.substr(quote).starts_with("\"\"");
    if (backslashed || doubled) {
      quote = text_.find('"', quote + (doubled ? 2 : 1));
      continue;
    }
    at_ = quote + 1;
    if (!ends_cell(at_)) skip_blanks();
    if (!ends_cell(at_)) break;
    const auto inside = text_.substr(start, quote - start);
    const auto breaks = std::count(inside.begin(), inside.end(), '\n');
    line_ += breaks;
    record.spans_lines |= breaks > 0;
    record.cells.push_back({trimmed(inside), true});
    return true;
  }
  at_ = start - 1;
  return false;
}

void RecordReader::read_plain(Record& record) {
  auto end = at_;
  while (!ends_cell(end)) ++end;
  record.cells.push_back({trimmed(text_.substr(at_, end - at_)), false});
  at_ = end;
}

void RecordReader::skip_blanks() {
  while (at_ < text_.size() && (text_[at_] == ' ' || (text_[at_] == '\t' && separator_ != '\t'))) {
    ++at_;
  }
}

bool RecordReader::ends_cell(std::size_t at) const {
  if (at >= text_.size()) return true;
  const char c = text_[at];
  return c == separator_ || c == '\n' || (c == '\t' && separator_ == ' ');
}

}  // namespace sward::table
