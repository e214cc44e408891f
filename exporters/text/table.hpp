// Aligned columns for people.
#pragma once

#include <string>
#include <vector>

namespace bottleneck {

class Table {
 public:
  /// A heading that starts with '>' makes a column of numbers, aligned to the right.
  explicit Table(std::vector<std::string> headings);

  /// Cells may hold any text; it is made printable.
  void add_row(std::vector<std::string> cells);
  bool empty() const { return rows_.size() == 1; }
  std::string to_string() const;

 private:
  std::vector<bool> to_the_right_;
  std::vector<std::vector<std::string>> rows_;
};

}  // namespace bottleneck
