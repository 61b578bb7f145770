#include "formats/robcogen/frames.hpp"

#include <algorithm>
#include <optional>
#include <set>

#include "support/messages.hpp"

namespace mperl::detail::robcogen {
namespace {

/// The `Frames` list, which the newer dialect leaves out.
class DeclaredFrames {
 public:
  explicit DeclaredFrames(Scanner& scanner) : scanner_(scanner) {
    if (!scanner.accept("Frames")) return;
    names_.emplace();
    for (const Name& name : scanner.name_list("a frame")) names_->insert(name.text);
  }

  Name read() {
    Name name = scanner_.name("a frame");
    if (names_ && !names_->contains(name.text)) {
      const std::vector<std::string> choices(names_->begin(), names_->end());
      throw scanner_.error(name.offset, unknown_name("frame", name.text, choices));
    }
    return name;
  }

 private:
  Scanner& scanner_;
  std::optional<std::set<std::string>> names_;
};

/// The declared parameters, as "group.name".
std::vector<std::string> read_parameter_groups(Scanner& scanner) {
  std::vector<std::string> declared;
  while (scanner.accept("Params")) {
    const Name group = scanner.name("a group of parameters");
    for (const Name& name : scanner.name_list("a parameter")) {
      if (declared.size() == max_symbols)
        throw scanner.error(name.offset,
                            "the file is over the limit of " + std::to_string(max_symbols) + " parameters");
      declared.push_back(group.text + "." + name.text);
    }
  }
  return declared;
}

std::vector<Step> read_steps(Scanner& scanner, const std::vector<std::string>& shifts_then_turns) {
  std::vector<Step> steps;
  while (scanner.sees("(", 1)) {
    const int kind = static_cast<int>(scanner.expect_one_of(shifts_then_turns));
    scanner.expect("(");
    steps.push_back({kind >= 3, kind % 3, scanner.quantity()});
    scanner.expect(")");
  }
  return steps;
}

/// What .motdsl and .ctdsl files share: all but the convention, and how a motion names its frames and steps.
class MotionsReader {
 public:
  explicit MotionsReader(Scanner& scanner)
      : scanner_(scanner), file_{read_title()}, frames_(scanner), declared_(read_parameter_groups(scanner)) {}

  Name read_frame() { return frames_.read(); }

  size_t read_convention(std::string_view key, const std::vector<std::string>& choices) {
    scanner_.expect(key);
    scanner_.expect("=");
    return scanner_.expect_one_of(choices);
  }

  void finish_motion(Motion motion) {
    if (scanner_.accept("[")) {
      motion.given_name = scanner_.name("a transform").text;
      scanner_.expect("]");
    }
    file_.motions.push_back(std::move(motion));
  }

  MotionsFile finish() {
    if (file_.motions.empty()) throw scanner_.error(scanner_.offset(), "the file relates no frames");
    file_.symbols = scanner_.symbols();
    for (const Symbol& symbol : file_.symbols) {
      // The values of the group `consts` are in no file, so they are given at run time like the others.
      const std::string& name = symbol.name.text;
      const bool needs_declaring = name.find('.') != std::string::npos && !name.starts_with("consts.");
      if (needs_declaring && std::ranges::find(declared_, name) == declared_.end())
        throw scanner_.error(symbol.name.offset, unknown_name("parameter", name, declared_));
    }
    return std::move(file_);
  }

 private:
  std::string read_title() {
    scanner_.expect("Model");
    return scanner_.name("the model").text;
  }

  Scanner& scanner_;
  MotionsFile file_;
  DeclaredFrames frames_;
  std::vector<std::string> declared_;
};

FramePair read_pair(Scanner& scanner, DeclaredFrames& frames) {
  if (!scanner.sees("=", 1)) {
    const Name first = frames.read();
    const bool leftward = scanner.expect_one_of({"<-", "->"}) == 0;
    const Name second = frames.read();
    return leftward ? FramePair{first, second} : FramePair{second, first};
  }
  const std::vector<std::string> left = {"base", "left", "left_frame"};
  const std::vector<std::string> right = {"target", "right", "right_frame"};
  std::vector<std::string> either = left;
  either.insert(either.end(), right.begin(), right.end());
  const bool left_first = scanner.expect_one_of(either) < left.size();
  scanner.expect("=");
  const Name first = frames.read();
  scanner.accept(",");
  scanner.expect_one_of(left_first ? right : left);
  scanner.expect("=");
  const Name second = frames.read();
  return left_first ? FramePair{first, second} : FramePair{second, first};
}

}  // namespace

MotionsFile parse_motdsl(const Text& text) {
  Scanner scanner(text, true);
  MotionsReader reader(scanner);
  const bool fixed_axes = reader.read_convention("Convention", {"local", "currentFrame", "fixed", "fixedFrame"}) >= 2;
  while (!scanner.at_end()) {
    Motion motion;
    motion.left = reader.read_frame();
    scanner.expect("->");
    motion.right = reader.read_frame();
    scanner.expect(":");
    motion.steps = read_steps(scanner, {"trx", "try", "trz", "rotx", "roty", "rotz"});
    if (fixed_axes) {
      // Turns are about the first frame's directions through the moving origin, so they never carry a shift along.
      const auto turns =
          std::stable_partition(motion.steps.begin(), motion.steps.end(), [](const Step& step) { return !step.turns; });
      std::reverse(turns, motion.steps.end());
    }
    reader.finish_motion(std::move(motion));
  }
  return reader.finish();
}

MotionsFile parse_ctdsl(const Text& text) {
  Scanner scanner(text, true);
  MotionsReader reader(scanner);
  const bool negated = reader.read_convention("TransformedFramePos", {"right", "left"}) == 1;
  while (!scanner.at_end()) {
    Motion motion;
    scanner.expect("{");
    motion.left = reader.read_frame();
    for (const char* token : {"}", "_X_", "{"}) scanner.expect(token);
    motion.right = reader.read_frame();
    for (const char* token : {"}", "="}) scanner.expect(token);
    motion.steps = read_steps(scanner, {"Tx", "Ty", "Tz", "Rx", "Ry", "Rz"});
    for (Step& step : motion.steps) step.amount.factor *= negated ? -1 : 1;
    reader.finish_motion(std::move(motion));
  }
  return reader.finish();
}

RequestsFile parse_dtdsl(const Text& text) {
  Scanner scanner(text, true);
  RequestsFile file;
  scanner.expect_one_of({"Robot", "Model"});
  file.name = scanner.name("the robot").text;
  DeclaredFrames frames(scanner);
  do {
    auto& pairs = scanner.expect_one_of({"Transforms", "Jacobians"}) == 0 ? file.transforms : file.jacobians;
    scanner.expect("{");
    while (!scanner.accept("}")) pairs.push_back(read_pair(scanner, frames));
  } while (!scanner.at_end());
  return file;
}

}  // namespace mperl::detail::robcogen
