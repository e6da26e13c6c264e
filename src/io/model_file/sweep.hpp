#pragma once

#include <string>
#include <vector>

#include "io/model_file/design.hpp"
#include "io/model_file/model_file.hpp"
#include "io/model_file/tables.hpp"
#include "io/model_file/tree.hpp"

// Changes to the tree by dotted path: --set and the sweep.
namespace sward::model_file {

// `line` is the override's place, as in Node::line. Returns the path.
std::string apply_override(Node& root, const std::string& assignment, int line, Problems& problems);

class Sweep {
 public:
  Sweep(Node sweep, const DesignContext& context, Problems& problems);

  std::size_t cases() const { return cases_; }
  int line() const { return written_.line; }
  // Empty if there is none. It moves slowest.
  const Design& design() const { return design_; }
  // Where a case's row of the design comes from; empty without one.
  std::string origin(std::size_t index) const;
  // With files named by absolute path, and a design's cases listed.
  const Node& resolved() const { return written_; }

  // Complains if the sweep would undo this override.
  void refuse_if_swept(const std::string& path, int line) const;
  void apply(std::size_t index, Node& root) const;
  // Complains if a case has other output coordinates than the first.
  void require_same_coordinates(std::size_t index, const Model& first, const Model& other) const;
  std::vector<SweptKey> coordinates() const;

 private:
  struct Parameter {
    std::string path;
    int line = 0;
    std::vector<Node> values{};
    std::size_t stride = 1;  // cases between one value and the next
    bool in_design = false;

    std::size_t position(std::size_t index) const { return index / stride % values.size(); }
  };

  void multiply_cases(std::size_t count, int line);
  void add(Parameter parameter);
  void add_design(Node& cases, const TableFiles& tables);
  void add_factor(Node& entry, const TableFiles& tables);

  Node written_;
  Problems& problems_;
  Design design_;
  std::vector<Parameter> parameters_;
  std::size_t cases_ = 1;
};

}  // namespace sward::model_file
