#pragma once

#include <map>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

// YAML as a plain tree of values, with aliases and merge keys expanded.
namespace sward::model_file {

struct Node {
  enum class Kind {
    absent,  // a known key that the file does not have
    null,    // written as null or ~
    empty,   // nothing follows the colon
    scalar,
    list,
    map,
    faulty  // already complained about
  };

  Kind kind = Kind::absent;
  std::string key{};     // within a map
  std::string text{};    // of a scalar
  bool is_text = false;  // a scalar that is never a number or a truth value
  int line = 0;          // from 1; -n for the n-th override
  std::vector<Node> children{};

  Node* find(std::string_view name);
  const Node* find(std::string_view name) const;
  // Itself and all below it; long text counts for more.
  std::size_t weight() const;
};

// The mistakes found in one model, to be reported together.
class Problems {
 public:
  Problems(std::string file, std::vector<std::string> overrides)
      : file_(std::move(file)), overrides_(std::move(overrides)) {}

  // From now on, a mistake that not every case has is said to come from here.
  void begin_case(std::string origin);
  // The same mistake in several cases of a sweep is kept once.
  void add(int line, const std::string& path, const std::string& cause);
  // For what is no mistake, but hardly meant. It is kept once for each place.
  void warn(int line, const std::string& path, const std::string& cause);
  std::vector<std::string> warnings() const;
  std::size_t count() const { return count_; }
  bool too_many() const;
  void throw_if_any() const;
  // For a mistake after which nothing more can be read.
  [[noreturn]] void stop(int line, const std::string& cause);

 private:
  std::string placed(int line, const std::string& path, const std::string& cause) const;
  std::string report() const;

  std::string file_;
  std::vector<std::string> overrides_;
  struct Cases {
    std::string first;  // its origin
    std::size_t count = 0, last = 0;
  };
  std::map<std::pair<int, std::string>, Cases> messages_;
  std::string origin_;
  std::size_t cases_ = 0;
  std::map<std::string, std::string> warnings_;  // by path
  std::size_t count_ = 0;
};

// With `line` other than 0, every node and mistake is placed there.
Node parse_yaml(std::string text, Problems& problems, int line = 0);

std::string write_yaml(const Node& root);
// On one line.
std::string write_inline(const Node& node);
// The shortest digits that read back exactly, in a form that every YAML reader takes as a number.
std::string yaml_number(double value);

inline std::string child_path(const std::string& path, const std::string& key) {
  return path.empty() ? key : path + "." + key;
}

}  // namespace sward::model_file
