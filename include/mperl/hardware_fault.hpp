#pragma once

#include <stdexcept>
#include <string>

namespace mperl {

/// A node or a bus has failed. By the time this is thrown, every node has been told to stop.
class HardwareFault : public std::runtime_error {
 public:
  HardwareFault(const std::string& node, const std::string& cause)
      : std::runtime_error(node + ": " + cause), node_(node), cause_(cause) {}

  /// The node, or the bus if no one node is at fault.
  [[nodiscard]] const std::string& node() const { return node_; }
  [[nodiscard]] const std::string& cause() const { return cause_; }

 private:
  std::string node_;
  std::string cause_;
};

}  // namespace mperl
