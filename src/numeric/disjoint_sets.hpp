#pragma once

#include <numeric>
#include <vector>

namespace mperl::detail {

class DisjointSets {
 public:
  explicit DisjointSets(int count) : parents_(count) { std::iota(parents_.begin(), parents_.end(), 0); }

  int find(int member) {
    while (parents_[member] != member) member = parents_[member] = parents_[parents_[member]];
    return member;
  }
  void unite(int a, int b) {
    const int root = find(a);
    parents_[find(b)] = root;
  }

 private:
  std::vector<int> parents_;
};

}  // namespace mperl::detail
