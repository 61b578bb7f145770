#include "codegen/motions.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "robcogen/poses.hpp"
#include "support/messages.hpp"

namespace mperl::detail {
namespace {

constexpr size_t max_frame_requests = 2000;

using robcogen::Step;

/// The steps from one frame to another, through the fewest motions.
std::vector<Step> steps_between(const robcogen::MotionsFile& file, const FrameRequest& request) {
  std::multimap<std::string, const robcogen::Motion*> touching;
  for (const robcogen::Motion& motion : file.motions) touching.emplace(motion.left.text, &motion);
  for (const robcogen::Motion& motion : file.motions) touching.emplace(motion.right.text, &motion);
  for (const std::string& frame : {request.left, request.right}) {
    if (touching.contains(frame)) continue;
    std::set<std::string> known;
    for (const auto& entry : touching) known.insert(entry.first);
    throw Error(unknown_name("frame", frame, std::vector(known.begin(), known.end())));
  }
  std::map<std::string, std::vector<Step>> reached = {{request.left, {}}};
  std::vector<std::string> queue = {request.left};
  for (size_t next = 0; next < queue.size() && !reached.contains(request.right); ++next) {
    const std::string from = queue[next];
    for (auto [entry, last] = touching.equal_range(from); entry != last; ++entry) {
      const robcogen::Motion& motion = *entry->second;
      const bool forward = motion.left.text == from;
      const auto [path, is_new] = reached.try_emplace((forward ? motion.right : motion.left).text, reached[from]);
      if (!is_new) continue;
      queue.push_back(path->first);
      for (size_t index = 0; index < motion.steps.size(); ++index) {
        path->second.push_back(motion.steps[forward ? index : motion.steps.size() - 1 - index]);
        path->second.back().amount.factor *= forward ? 1 : -1;
      }
    }
  }
  if (!reached.contains(request.right)) {
    throw Error(fmt::format("no chain of motions leads from frame {} to frame {}", request.left, request.right));
  }
  return reached[request.right];
}

class MotionsTracer {
 public:
  explicit MotionsTracer(const robcogen::MotionsFile& file) : file_(file) {
    for (const robcogen::Symbol& symbol : file.symbols) {
      slots_.push_back(static_cast<int>(symbol.is_variable ? variables.size() : parameters.size()));
      if (symbol.is_variable) {
        variables.push_back(symbol.name.text);
      } else {
        parameters.push_back({symbol.name.text, symbol.preset});
      }
    }
  }

  [[nodiscard]] Rigid<Expression> pose(const std::vector<Step>& steps, const std::vector<Values>& inputs) const {
    Rigid<Expression> reached;
    const Values values = symbols(inputs);
    for (const Step& step : steps) reached = after_step(reached, step, values);
    return reached;
  }

  [[nodiscard]] Values jacobian(const std::vector<Step>& steps, const std::vector<Values>& inputs) const {
    const Vec3<Expression> tip = pose(steps, inputs).position;
    const Values values = symbols(inputs);
    Values matrix(6 * variables.size());
    Rigid<Expression> reached;
    for (const Step& step : steps) {
      reached = after_step(reached, step, values);
      if (step.amount.symbol < 0 || !file_.symbols[step.amount.symbol].is_variable) continue;
      const Vec3<Expression> axis = reached.rotation[step.axis] * step.amount.factor;
      add_to_column(matrix, slots_[step.amount.symbol], step.turns ? cross(axis, tip - reached.position) : axis,
                    step.turns ? axis : Vec3<Expression>{}, true);
    }
    return matrix;
  }

  std::vector<std::string> variables;
  std::vector<RuntimeParameter> parameters;

 private:
  [[nodiscard]] Values symbols(const std::vector<Values>& inputs) const {
    Values values;
    for (size_t index = 0; index < slots_.size(); ++index) {
      values.push_back((file_.symbols[index].is_variable ? inputs.front() : inputs.back())[slots_[index]]);
    }
    return values;
  }

  const robcogen::MotionsFile& file_;
  std::vector<int> slots_;  // Of each symbol, among the variables or the parameters.
};

}  // namespace

FrameRequests::FrameRequests(const GenerateOptions& options) {
  const auto add = [](std::vector<FrameRequest>& list, const FrameRequest& request) {
    const auto same = [&](const FrameRequest& other) {
      return other.left == request.left && other.right == request.right && other.angular_first == request.angular_first;
    };
    if (std::ranges::none_of(list, same)) list.push_back(request);
    if (list.size() > max_frame_requests) {
      throw Error(fmt::format("at most {} transforms and as many Jacobians can be generated", max_frame_requests));
    }
  };
  for (const auto& [left, right] : options.transforms) add(transforms, {left, right});
  for (const auto& [left, right] : options.jacobians) add(jacobians, {left, right});
  if (options.frames_file.empty()) return;
  const robcogen::RequestsFile file = robcogen::parse_dtdsl(Text::read(options.frames_file));
  for (const auto& [left, right] : file.transforms) add(transforms, {left.text, right.text, true});
  for (const auto& [left, right] : file.jacobians) add(jacobians, {left.text, right.text, true});
}

Program motions_program(const robcogen::MotionsFile& file, const GenerateOptions& options) {
  if (!options.parameters.empty() || !options.frame_name.empty()) {
    throw Error("a file of motions or transforms has no tip, and names its parameters itself");
  }
  if (file.motions.size() > max_frame_requests) {
    throw Error(fmt::format("the file has {} motions; the limit is {}", file.motions.size(), max_frame_requests));
  }
  const MotionsTracer tracer(file);
  ProgramBuilder builder(options.name, tracer.parameters);
  const Array q = {"q", static_cast<int>(tracer.variables.size()), 0, "the variables"};
  builder.program.description = {fmt::format("Generated by MPERL from the model {}.", file.name)};
  if (q.rows > 0) builder.program.description.push_back("q: " + numbered(tracer.variables) + ".");
  builder.program.sizes = {{"q_size", q.rows}};

  const auto add = [&](FrameRequest request, const std::vector<Step>& steps) {
    request.angular_first = true;
    add_transforms(builder, request, q, [&](const std::vector<Values>& inputs) { return tracer.pose(steps, inputs); });
  };
  const FrameRequests requests(options);
  for (const FrameRequest& request : requests.transforms) add(request, steps_between(file, request));
  for (FrameRequest request : requests.jacobians) {
    if (q.rows == 0) throw Error("the file has no variable, so it has no Jacobian");
    const std::vector<Step> steps = steps_between(file, request);
    request.angular_first = true;
    builder.trace(jacobian_function(builder.program, request, q, q.rows),
                  [&](const std::vector<Values>& inputs) { return tracer.jacobian(steps, inputs); });
  }
  if (builder.program.functions.empty()) {
    for (const robcogen::Motion& motion : file.motions) {
      add({motion.left.text, motion.right.text, true, motion.given_name}, motion.steps);
    }
  }
  return builder.finish(options.only, {});
}

}  // namespace mperl::detail
