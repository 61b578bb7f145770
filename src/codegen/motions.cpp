#include "codegen/motions.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "formats/robcogen/poses.hpp"
#include "support/messages.hpp"

namespace mperl::detail {
namespace {

constexpr size_t max_frame_requests = 2000, max_traced_steps = 20'000;

using robcogen::Step;

/// Finds the steps from one frame to another, through the fewest motions.
class MotionGraph {
 public:
  explicit MotionGraph(const robcogen::MotionsFile& file) {
    const auto add = [&](const std::string& frame) {
      return frames_.try_emplace(frame, static_cast<int>(frames_.size())).first->second;
    };
    ways_.resize(2 * file.motions.size());
    for (const bool forward : {true, false}) {
      for (const robcogen::Motion& motion : file.motions) {
        const int left = add(motion.left.text), right = add(motion.right.text);
        const Way way{forward ? left : right, forward ? right : left, &motion, forward};
        ways_[way.from].push_back(way);
      }
    }
  }

  [[nodiscard]] std::vector<Step> steps_between(const FrameRequest& request) const {
    const int start = index_of(request.left), goal = index_of(request.right);
    std::vector<const Way*> arrivals(frames_.size());
    std::vector<int> queue = {start};
    for (size_t next = 0; next < queue.size() && !arrivals[goal]; ++next) {
      for (const Way& way : ways_[queue[next]]) {
        if (way.to == start || arrivals[way.to]) continue;
        arrivals[way.to] = &way;
        queue.push_back(way.to);
      }
    }
    if (goal != start && !arrivals[goal]) {
      throw Error(fmt::format("no chain of motions leads from frame {} to frame {}", request.left, request.right));
    }
    std::vector<Step> steps;
    for (const Way* way = arrivals[goal]; way; way = arrivals[way->from]) {
      const std::vector<Step>& own = way->motion->steps;
      for (size_t index = 0; index < own.size(); ++index) {
        steps.push_back(own[way->forward ? own.size() - 1 - index : index]);
        steps.back().amount.factor *= way->forward ? 1 : -1;
      }
    }
    std::ranges::reverse(steps);
    return steps;
  }

 private:
  struct Way {
    int from, to;
    const robcogen::Motion* motion;
    bool forward;
  };

  [[nodiscard]] int index_of(const std::string& frame) const {
    if (const auto found = frames_.find(frame); found != frames_.end()) return found->second;
    std::vector<std::string> known;
    known.reserve(frames_.size());
    for (const auto& entry : frames_) known.push_back(entry.first);
    throw Error(unknown_name("frame", frame, known));
  }

  std::map<std::string, int> frames_;
  std::vector<std::vector<Way>> ways_;  // Out of each frame.
};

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
  const auto too_many = [] {
    return Error(fmt::format("code is limited to {} transforms and as many Jacobians", max_frame_requests));
  };
  const auto add = [&](std::vector<FrameRequest>& list, const FrameRequest& request) {
    const auto same = [&](const FrameRequest& other) {
      return other.left == request.left && other.right == request.right && other.angular_first == request.angular_first;
    };
    if (std::ranges::none_of(list, same)) list.push_back(request);
    if (list.size() > max_frame_requests) throw too_many();
  };
  for (const auto& [left, right] : options.transforms) add(transforms, {left, right});
  for (const auto& [left, right] : options.jacobians) add(jacobians, {left, right});
  if (options.frames_file.empty()) return;
  const robcogen::RequestsFile file = robcogen::parse_dtdsl(Text::read(options.frames_file));
  if (std::max(file.transforms.size(), file.jacobians.size()) > 2 * max_frame_requests) throw too_many();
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

  size_t traced = 0;
  const auto count = [&](size_t steps) {
    if ((traced += steps) <= max_traced_steps) return;
    throw Error(fmt::format("the code would be over the limit of {} steps and Jacobian columns", max_traced_steps));
  };
  const auto add = [&](FrameRequest request, const std::vector<Step>& steps) {
    count(steps.size());
    request.angular_first = true;
    add_transforms(builder, request, q, [&](const std::vector<Values>& inputs) { return tracer.pose(steps, inputs); });
  };
  const FrameRequests requests(options);
  const MotionGraph graph(file);
  for (const FrameRequest& request : requests.transforms) add(request, graph.steps_between(request));
  for (FrameRequest request : requests.jacobians) {
    if (q.rows == 0) throw Error("the file has no variable, so it has no Jacobian");
    const std::vector<Step> steps = graph.steps_between(request);
    count(steps.size() + q.rows);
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
