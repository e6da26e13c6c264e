#include "io/infer/infer_data.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <set>
#include <utility>

#include "io/checkpoint/checksum.hpp"
#include "io/table/advice/point_advice.hpp"
#include "io/table/cell_number.hpp"
#include "io/text/names.hpp"
#include "io/text/number_text.hpp"
#include "io/text/text_output.hpp"
#include "model/errors.hpp"

namespace sward::model_file {
namespace {

using inference::Census;
using inference::Survey;

enum DataLabel { kSpeciesLabel, kTimeLabel, kIdLabel, kReplicateLabel };

struct DataRow {
  std::size_t table, row;
};

TableRequest data_request(const Model& model, bool of_counts) {
  TableRequest request{.numbers = {"count"}, .labels = {"species", "time", "id", "replicate"}};
  request.of_points = true;
  if (of_counts) return request;
  request.numbers = {"x", "y", "z"};
  request.unused.assign(request.numbers.begin() + model.domain.dimension, request.numbers.end());
  request.numbers.resize(model.domain.dimension);
  for (const Trait& trait : model.traits) request.optional_numbers.push_back(trait.name);
  return request;
}

// Whether its rows are counts: it has no column x, but one of counts.
bool holds_counts(const std::string& bytes, const DataTable& source) {
  if (source.options.columns.contains("count")) return true;
  const auto has = [&](const std::string& column) {
    TableOptions options = source.options;
    options.skip_bad_rows = true;
    options.where.clear();
    if (column == "count") options.decimal_mark = '.';  // a doubtful 1,200 is for the real reading
    std::vector<std::string> unheard;
    try {
      read_table(bytes, source.path, {.numbers = {column}}, options, unheard);
      return true;
    } catch (const InputError&) {
      return false;
    }
  };
  return has("count") && !has("x");
}

inference::Place place_of(const Table& table, std::size_t row, const Domain& domain) {
  inference::Place place{};
  for (int axis = 0; axis < domain.dimension; ++axis) {
    const double share = table.numbers[axis][row] / domain.size[axis];
    // On a torus the far edge is the near one.
    const double inside = share < 1 ? share : domain.wraps(axis) ? 0 : 1 - 0x1p-53;
    place[axis] = static_cast<std::uint64_t>(inside * 0x1p64);
  }
  return place;
}

class CensusReader {
 public:
  CensusReader(const std::vector<DataTable>& sources, const Model& model, Survey& survey)
      : sources_(sources), model_(model), survey_(survey) {}

  void read(const std::string& bytes) {
    const DataTable& source = sources_[tables_.size()];
    const bool of_counts = holds_counts(bytes, source);
    Table& table = tables_.emplace_back(read_table(
        bytes, source.path, data_request(model_, of_counts), source.options, found.warnings));
    if (!of_counts) {
      table::doubt_other_columns(table, source.path, source.options, found.warnings);
      MapWindow window{model_.domain.dimension, source.origin};
      for (int axis = 0; axis < window.dimension; ++axis)
        window.high[axis] = decimal_difference(source.origin[axis], -model_.domain.size[axis]);
      fit_into_windows(table, source.path, {window}, source.options, found.warnings);
    }
    note_contents(source, table, of_counts);
    kinds_.push_back(kinds_in(source, table));
    const std::vector<double> times = times_in(source, table);
    const LabelColumn& replicates = table.labels[kReplicateLabel];
    for (std::size_t row = 0; row < table.line.size(); ++row) {
      const auto& name = replicates.names.empty() || !source.replicate.empty()
                             ? source.replicate
                             : replicates.names[replicates.index[row]];
      const double time = source.time ? *source.time : times[table.labels[kTimeLabel].index[row]];
      rows_[name][time].push_back({tables_.size() - 1, row});
    }
    for (const auto& id : table.labels[kIdLabel].names) ids_.try_emplace(id);
    found.checksums.push_back(fmt::format("sum-{:016x}", checksum_of(bytes)));
    found.usage.push_back(fmt::format("{}: {}; {}", source.path, table.usage.columns_text(),
                                      table.usage.rows_text()));
  }

  void finish() {
    std::uint64_t next = 0;
    for (auto& id : ids_) id.second = next++;
    for (const auto& replicate : rows_) {
      inference::Series& series = survey_.replicates.emplace_back();
      for (const auto& [time, rows] : replicate.second) {
        series.push_back(survey_.has_places ? map_of(rows) : counts_of(rows));
        series.back().time = time;
      }
    }
    report_repeats();
    for (const auto& [trait, count] : clipped_) {
      found.warnings.push_back(
          fmt::format("{}: {} values of {} lie outside the trait's range, and are clipped to it",
                      sources_[0].path, count, model_.traits[trait].name));
    }
    note_last_census(rows_.begin()->second.rbegin()->second.front());
  }

  DataReading found;

 private:
  void note_contents(const DataTable& source, const Table& table, bool of_counts) {
    std::vector<int> traits;
    for (int k = 0; k < std::ssize(model_.traits) && !of_counts; ++k) {
      if (!table.numbers[model_.domain.dimension + k].empty()) traits.push_back(k);
    }
    const bool has_ids = !of_counts && !table.labels[kIdLabel].names.empty();
    const char* differs = survey_.has_places == of_counts ? "places"
                          : survey_.has_ids != has_ids    ? "ids"
                          : survey_.traits != traits      ? "traits"
                                                          : nullptr;
    if (tables_.size() > 1 && differs) {
      throw InputError(
          fmt::format("{} and {} differ in having {}: all tables need the same columns",
                      sources_[0].path, source.path, differs));
    }
    survey_.has_places = !of_counts;
    survey_.has_ids = has_ids;
    survey_.traits = std::move(traits);
  }

  // [label]
  std::vector<int> kinds_in(const DataTable& source, const Table& table) const {
    const auto &known = survey_.kinds, &labels = table.labels[kSpeciesLabel].names;
    if (labels.empty() && known.size() > 1) {
      throw InputError(
          fmt::format("{}: no column is called species, and the model has {}: say "
                      "which it is with `columns: {{species: NAME or NUMBER}}`",
                      source.path, listed(known, "and")));
    }
    std::vector<int> kinds;
    for (const std::string& label : labels) {
      const auto kind =
          std::ranges::find_if(known, [&](const auto& name) { return same_name(name, label); });
      if (kind == known.end()) {
        throw InputError(fmt::format(
            "{}:{}: the species {} is not among the model's, {}{}{}", source.path,
            first_line(table, kSpeciesLabel, kinds.size()), in_quotes(label), listed(known, "and"),
            suggestion(label, known),
            likely_meant(label, known) ? "" : "; `where` leaves rows out, and `seen_as` renames"));
      }
      kinds.push_back(static_cast<int>(kind - known.begin()));
    }
    return kinds;
  }

  // [label]
  std::vector<double> times_in(const DataTable& source, const Table& table) {
    const auto& labels = table.labels[kTimeLabel].names;
    if (source.time && labels.size() > 1) {
      throw InputError(fmt::format("{}: has the times {}, but `time` gives one for all its rows",
                                   source.path, listed(labels, "and")));
    }
    if (source.time) return {};
    if (labels.empty()) {
      throw InputError(source.path +
                       ": no column is called time: say which it is with "
                       "`columns: {time: NAME or NUMBER}`, or give the table's `time`");
    }
    std::vector<double> times;
    for (const std::string& label : labels) {
      const auto number = table::read_cell_number(label, source.options.decimal_mark);
      const auto given = source.times.find(label);
      if (given == source.times.end() && !(source.times.empty() && number)) {
        throw InputError(fmt::format(
            "{}:{}: the time {} is {}: give each label a time, such as `times: {{first: 0, "
            "second: 5.2}}`",
            source.path, first_line(table, kTimeLabel, times.size()), in_quotes(label),
            source.times.empty() ? "no number" : "not among `times`"));
      }
      // Times that differ only by rounding are one.
      const double time = source.times.empty() ? number->value : given->second;
      times.push_back(parse_number(fmt::format("{:.13g}", time)).value_or(time));
    }
    for (const auto& given : source.times) {
      if (std::ranges::binary_search(labels, given.first)) continue;
      found.warnings.push_back(fmt::format("{}: no row has the time {}, so there is no such census",
                                           source.path, in_quotes(given.first)));
    }
    return times;
  }

  static std::uint32_t first_line(const Table& table, DataLabel column, std::size_t label) {
    const auto& index = table.labels[column].index;
    return table.line[std::ranges::find(index, label) - index.begin()];
  }
  const std::string& label_of(const DataRow& at, DataLabel column) const {
    const LabelColumn& labels = tables_[at.table].labels[column];
    return labels.names[labels.index[at.row]];
  }
  int kind_of(const DataRow& at) const {
    const auto& index = tables_[at.table].labels[kSpeciesLabel].index;
    return index.empty() ? 0 : kinds_[at.table][index[at.row]];
  }
  std::string where(const DataRow& at) const {
    return fmt::format("{}:{}", sources_[at.table].path, tables_[at.table].line[at.row]);
  }

  Census counts_of(const std::vector<DataRow>& rows) const {
    Census census{.counts = std::vector<double>(survey_.kinds.size(), NAN)};
    for (const DataRow& at : rows) {
      const double count = tables_[at.table].numbers[0][at.row];
      if (count < 0 || count != std::floor(count) || count > 1e12) {
        throw InputError(fmt::format("{}: count is {}, but must be a whole number from 0 to 1e12",
                                     where(at), count));
      }
      if (!std::isnan(std::exchange(census.counts[kind_of(at)], count))) {
        throw InputError(
            fmt::format("{}: a second count of {} at one time; if these are separate "
                        "plots, add `columns: {{replicate: NAME or NUMBER}}`",
                        where(at), survey_.kinds[kind_of(at)]));
      }
    }
    return census;
  }

  Census map_of(const std::vector<DataRow>& rows) {
    Census census{.traits = std::vector<std::vector<double>>(model_.traits.size())};
    std::set<std::uint64_t> ids;
    std::set<std::pair<inference::Place, int>> places;
    for (const DataRow& at : rows) {
      const Table& table = tables_[at.table];
      const auto place = place_of(table, at.row, model_.domain);
      const auto id = survey_.has_ids ? ids_.at(label_of(at, kIdLabel)) : census.id.size();
      const bool is_unique = sources_[at.table].options.unique;
      if (survey_.has_ids ? !ids.insert(id).second
                          : is_unique && !places.emplace(place, kind_of(at)).second) {
        if (!is_unique && repeats_[kind_of(at)]++ == 0 && !first_repeat_) first_repeat_ = at;
        continue;
      }
      census.id.push_back(id);
      census.kind.push_back(kind_of(at));
      census.place.push_back(place);
      for (const int k : survey_.traits) {
        const double value = table.numbers[model_.domain.dimension + k][at.row];
        census.traits[k].push_back(model_.traits[k].clipped(value));
        if (census.traits[k].back() != value) ++clipped_[k];
      }
    }
    census.sort_by_id();
    survey_.count(census);
    return census;
  }

  void report_repeats() const {
    if (!first_repeat_) return;
    std::vector<std::string> numbers;
    numbers.reserve(repeats_.size());
    for (const auto& [kind, count] : repeats_)
      numbers.push_back(fmt::format("{} {}", count, survey_.kinds[kind]));
    throw InputError(fmt::format(
        "{}: repeated ids within a map: {}, such as {} here. For stems of one tree, `unique: true` "
        "keeps the first, and `columns: {{id: tag+stem}}` keeps all; for several plots, name the "
        "column `replicate`",
        where(*first_repeat_), listed(numbers, "and"),
        in_quotes(label_of(*first_repeat_, kIdLabel))));
  }

  void note_last_census(const DataRow& at) {
    found.last_table = at.table;
    const Table& table = tables_[at.table];
    found.last_columns.insert(table.usage.columns.begin(), table.usage.columns.end());
    for (const auto& [column, name] :
         {std::pair{kTimeLabel, "time"}, {kReplicateLabel, "replicate"}}) {
      if (table.labels[column].names.size() > 1)
        found.last_rows.push_back(found.last_columns.at(name) + "=" + label_of(at, column));
    }
  }

  const std::vector<DataTable>& sources_;
  const Model& model_;
  Survey& survey_;
  std::vector<Table> tables_;
  std::vector<std::vector<int>> kinds_;                                 // [table][label]
  std::map<std::string, std::map<double, std::vector<DataRow>>> rows_;  // by replicate and time
  std::map<std::string, std::uint64_t> ids_;
  std::map<int, int> repeats_, clipped_;  // by kind, and by trait
  std::optional<DataRow> first_repeat_;
};

}  // namespace

DataReading read_censuses(const std::vector<DataTable>& tables, const Model& model,
                          const FileLoader& load, Survey& survey) {
  CensusReader reader(tables, model, survey);
  for (const DataTable& table : tables) reader.read(load(table.path, kLargestTable));
  reader.finish();
  return std::move(reader.found);
}

}  // namespace sward::model_file
