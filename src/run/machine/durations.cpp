#include "run/machine/durations.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <ctime>

#include "io/text/text_input.hpp"

namespace sward {
namespace {

std::optional<double> unsigned_number(const std::string& text, const char* allowed = "0123456789") {
  if (text.find_first_not_of(allowed) != std::string::npos) return std::nullopt;
  return whole_text_as<double>(text);
}

std::string environment_text(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? "" : value;
}

std::optional<double> ask_squeue(const std::string& job) {
  // An array's own id also lists its other tasks, so each line names its job.
  const auto command = fmt::format("timeout 20 squeue -h -j {} -o '%A %L' 2>/dev/null", job);
  std::FILE* answer = ::popen(command.c_str(), "r");
  if (answer == nullptr) return std::nullopt;
  std::optional<double> left;
  for (std::array<char, 128> line{}; std::fgets(line.data(), line.size(), answer) != nullptr;) {
    const auto words = split(split(line.data(), '\n').front(), ' ');
    if (words.size() != 2 || words[0] != job) continue;
    const bool has_hours = std::count(words[1].begin(), words[1].end(), ':') > 1;
    left = parse_duration(has_hours ? words[1] : "0:" + words[1]);
  }
  ::pclose(answer);
  return left;
}

}  // namespace

std::optional<double> parse_duration(const std::string& text) {
  const auto dash = text.find('-');
  const auto days = dash == std::string::npos ? 0.0 : unsigned_number(text.substr(0, dash));
  const auto fields = split(dash == std::string::npos ? text : text.substr(dash + 1), ':');
  if (!days || fields.size() != 3) return std::nullopt;
  const auto hours = unsigned_number(fields[0]);
  const auto minutes = unsigned_number(fields[1]);
  const auto seconds = unsigned_number(fields[2], "0123456789.");
  if (!hours || !minutes || !seconds) return std::nullopt;
  return ((*days * 24 + *hours) * 60 + *minutes) * 60 + *seconds;
}

std::string describe_duration(double seconds) {
  if (seconds < 10) return fmt::format("{:.2f} s", seconds);
  if (seconds < 100) return fmt::format("{:.0f} s", seconds);
  const auto whole = std::llround(std::min(seconds, 1e15));
  return fmt::format("{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60);
}

std::optional<double> slurm_seconds_left() {
  // SLURM 23.02 and later say so themselves.
  if (const auto end = unsigned_number(environment_text("SLURM_JOB_END_TIME"))) {
    const double left = *end - static_cast<double>(std::time(nullptr));
    if (left > 0) return left;  // else the limit has been raised since the job began
  }
  const std::string job = environment_text("SLURM_JOB_ID");
  return unsigned_number(job) ? ask_squeue(job) : std::nullopt;
}

double processor_seconds() { return double(std::clock()) / CLOCKS_PER_SEC; }

}  // namespace sward
