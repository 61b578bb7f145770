#pragma once

#include <functional>
#include <mperl/detail/geometry.hpp>
#include <optional>
#include <string>
#include <vector>

#include "codegen/routine.hpp"

namespace mperl::detail {

using Values = std::vector<Expression>;

/// A number that the generated code is given at run time, beside the arguments of each function.
struct RuntimeParameter {
  std::string name;
  std::optional<double> preset;
};

/// Collects the functions of a Program, and passes the run-time parameters through all of them.
class ProgramBuilder {
 public:
  /// From the values of each input, and last those of the parameters, to the entries of all outputs.
  using Tracer = std::function<Values(const std::vector<Values>&)>;

  ProgramBuilder(std::string name, std::vector<RuntimeParameter> parameters);

  void trace(Function function, const Tracer& tracer);
  void record(Function function, const std::function<void(Routine&)>& steps);

  /// Keeps the functions in `only` and `also`, or all public ones if `only` is empty, with those that they call. If
  /// there are parameters, f becomes f_with, which takes them, and f passes their defaults.
  Program finish(const std::vector<std::string>& only, const std::vector<std::string>& also);

  Program program;

 private:
  void drop_unwanted(const std::vector<std::string>& only, const std::vector<std::string>& also);
  void add(Function function);

  std::vector<RuntimeParameter> parameters_;
};

/// "0 a, 1 b, 2 c"
std::string numbered(const std::vector<std::string>& names);

/// The 4 × 4 homogeneous matrix, row by row.
Values homogeneous(const Rigid<Expression>& pose);

/// A transform or a Jacobian to generate.
struct FrameRequest {
  std::string left, right;
  /// RobCoGen's files put the angular part of a six-vector first.
  bool angular_first = false;
  std::string given_name = {};
};

/// Adds the homogeneous, motion and force forms of left_from_right, and returns their names.
std::vector<std::string> add_transforms(ProgramBuilder& builder, const FrameRequest& request, const Array& input,
                                        const std::function<Rigid<Expression>(const std::vector<Values>&)>& pose);

/// The name, summary and output of a Jacobian with that many columns.
Function jacobian_function(const Program& program, const FrameRequest& request, const Array& input, int columns);
/// Adds a motion to a column of a six-row matrix.
void add_to_column(Values& jacobian, int column, const Vec3<Expression>& linear, const Vec3<Expression>& angular,
                   bool angular_first);

}  // namespace mperl::detail
