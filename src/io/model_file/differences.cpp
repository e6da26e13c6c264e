#include <fmt/format.h>

#include "io/model_file/model_file.hpp"
#include "io/model_file/tree.hpp"
#include "io/text/number_text.hpp"
#include "io/text/text_input.hpp"

namespace sward {
namespace model_file {
namespace {

bool is_set(const Node& node) {
  return node.kind != Node::Kind::absent && node.kind != Node::Kind::null;
}

// Seeds may differ in digits that a double does not hold.
bool same_scalar(const std::string& a, const std::string& b) {
  if (a == b || (is_digits(a) && is_digits(b))) return a == b;
  const auto number = parse_number(a);
  return number && number == parse_number(b);
}

class Comparison {
 public:
  Comparison(const Node& before, const Node& now) : before_(before), now_(now) {
    compare(before, now, "");
  }

  std::vector<std::string> lines;

 private:
  static const Node* checksum_of(const Node& root, const Node& file) {
    const auto* checksums = root.find("checksums");
    return checksums ? checksums->find(file.text) : nullptr;
  }

  void compare(const Node& a, const Node& b, const std::string& path) {
    if (path == "checksums" || (!is_set(a) && !is_set(b))) return;
    // Results of the first release record `grid` where no solver was named.
    if (path == "moments.solver" && a.text == "grid" && b.text == "auto") return;
    // Those from before there was a choice name no engine.
    if (path == "simulation.engine" && (!is_set(a) || !is_set(b))) return;
    if (a.kind == b.kind && a.kind == Node::Kind::map) return compare_maps(a, b, path);
    if (a.kind == b.kind && a.kind == Node::Kind::list && a.children.size() == b.children.size()) {
      for (std::size_t i = 0; i < a.children.size(); ++i) {
        compare(a.children[i], b.children[i], child_path(path, std::to_string(i)));
      }
      return;
    }
    const auto *old_sum = checksum_of(before_, a), *new_sum = checksum_of(now_, b);
    if (old_sum && new_sum) {
      if (old_sum->text == new_sum->text) return;
      if (a.text == b.text) return lines.push_back(fmt::format("{}: {} has changed", path, b.text));
    }
    if (a.kind == b.kind && a.kind == Node::Kind::scalar && same_scalar(a.text, b.text)) return;
    lines.push_back(fmt::format("{} was {} and is now {}", path, shown(a), shown(b)));
  }

  void compare_maps(const Node& a, const Node& b, const std::string& path) {
    std::vector<std::string> old_order, new_order;
    for (const auto& child : a.children) {
      const auto* other = b.find(child.key);
      if (other) old_order.push_back(child.key);
      compare(child, other ? *other : Node{}, child_path(path, child.key));
    }
    for (const auto& child : b.children) {
      if (a.find(child.key)) {
        new_order.push_back(child.key);
      } else {
        compare({}, child, child_path(path, child.key));
      }
    }
    const bool order_matters = path == "species" || path == "transitions" || path == "sweep" ||
                               path == "traits" || path == "maps" || path == "output.totals" ||
                               path == "output.histograms" || path == "environment" ||
                               path == "schedule" || path == "output.outcomes" ||
                               path == "output.grids" || path == "sweep.cases";
    if (!order_matters || old_order == new_order) return;
    lines.push_back(fmt::format("the order of {} was {} and is now {}", path,
                                listed(old_order, "then"), listed(new_order, "then")));
  }

  static std::string shown(const Node& node) {
    if (!is_set(node)) return "absent";
    auto text = write_inline(node);
    if (text.size() <= 200 || node.children.empty()) return text;
    return fmt::format("{} entries long", node.children.size());
  }

  const Node& before_;
  const Node& now_;
};

}  // namespace
}  // namespace model_file

std::vector<std::string> model_differences(const std::string& before, const std::string& now) {
  using namespace model_file;
  Problems problems("the resolved model", {});
  const auto old_tree = parse_yaml(before, problems), new_tree = parse_yaml(now, problems);
  problems.throw_if_any();
  return Comparison(old_tree, new_tree).lines;
}

}  // namespace sward
