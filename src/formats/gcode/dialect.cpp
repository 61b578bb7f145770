#include "formats/gcode/dialect.hpp"

#include <algorithm>
#include <vector>

#include "support/messages.hpp"

namespace mperl::detail {
namespace {

using Family = GcodeDialect::Family;

struct DialectSign {
  std::string_view text;
  Family family;
};

constexpr DialectSign controller_names[] = {
    {"marlin", Family::printer},   {"reprap", Family::printer},    {"klipper", Family::printer},
    {"repetier", Family::printer}, {"smoothie", Family::printer},  {"teacup", Family::printer},
    {"sailfish", Family::printer}, {"makerware", Family::printer}, {"ultigcode", Family::printer},
    {"griffin", Family::printer},  {"grbl", Family::mill},         {"linuxcnc", Family::mill},
    {"machinekit", Family::mill},  {"mach3", Family::mill},        {"mach4", Family::mill}};
constexpr DialectSign program_names[] = {{"slic3r", Family::printer},           {"prusaslicer", Family::printer},
                                         {"cura_steamengine", Family::printer}, {"unicorn.py", Family::printer},
                                         {"gcodetools", Family::mill},          {"pycam", Family::mill}};
constexpr std::string_view printer_words[] = {"m82",  "m83",  "m84",  "m104", "m106", "m107", "m109",
                                              "m117", "m140", "m190", "m280", "m300", "m400"};

}  // namespace

GcodeDialect::GcodeDialect(const Text& text) {
  const std::string content = lower_case(text.content());
  const auto guess = [&](Family likely, std::string_view what) {
    if (family != Family::unknown) return;
    family = likely;
    sign = what;
  };
  std::string_view printer_word;
  for (size_t start = 0, end = 0; start < content.size(); start = end + 1) {
    end = std::min(content.find('\n', start), content.size());
    const std::string_view line = std::string_view(content).substr(start, end - start);
    const size_t split = std::min(line.find_first_of(";("), line.size());
    const std::string_view code = trimmed(line.substr(0, split)), comment = line.substr(split);
    const auto says = [&](std::string_view words) { return comment.find(words) != std::string_view::npos; };
    const std::string_view command = code.substr(0, code.find_first_not_of("0123456789", 1));
    if (printer_word.empty() && std::ranges::count(printer_words, command) > 0) printer_word = command;
    if (comment.empty()) continue;
    for (const DialectSign& name : controller_names) {
      if (!says(name.text)) continue;
      guess(name.family, "its comment on '" + std::string(name.text) + "'");
      if (!says("flavor") && !says("device profile") && !says("post processor")) continue;
      family = name.family;
      sign.clear();
      return;
    }
    for (const DialectSign& name : program_names) {
      if (says(name.text)) guess(name.family, "its comment on '" + std::string(name.text) + "'");
    }
  }
  if (lower_case(text.name()).ends_with(".ngc")) guess(Family::mill, "its extension");
  if (!printer_word.empty()) guess(Family::printer, "its M" + std::string(printer_word.substr(1)));
}

MWord m_word(double number) {
  using enum MWord::Kind;
  struct Group {
    std::vector<double> numbers;
    MWord meaning;
  };
  static const Group groups[] = {
      {{2, 30}, {switches, ""}},
      {{0, 1, 60}, {switches, "the robot does not pause there"}},
      {{3, 4, 5}, {switches, "no tool is switched on or off"}},
      {{6}, {switches, "the robot does not stop for a change of tool"}},
      {{7, 8, 9, 10, 11, 62, 63, 64, 65}, {switches, "no coolant, clamp or output is switched"}},
      {{48, 49, 50, 51, 52, 53}, {switches, "feeds are always followed as they are written"}},
      {{25, 66, 226, 400, 601}, {setting, "the robot does not wait there"}},
      {{109, 116, 190, 191}, {setting, "nothing is heated, and the robot does not wait for that"}},
      {{104, 105, 106, 107, 140, 141}, {setting, "no heater or fan is driven"}},
      {{82, 83, 200, 207, 208, 221, 900}, {setting, "no extruder is driven"}},
      {{17, 18, 80, 81, 84}, {setting, "the motors' power is not switched"}},
      {{73, 114, 115, 117, 118, 119}, {setting, "nothing is shown or reported"}},
      {{280, 300, 340}, {setting, "no servo or beeper is driven, so a pen is not lifted"}},
      {{201, 202, 203, 204, 205, 566}, {setting, "the speeds and accelerations are limited by the robot's file alone"}},
      {{92, 218, 350, 420, 579, 665, 666, 669, 851, 852},
       {setting, "the path is not scaled, levelled or offset as that machine's would be"}},
      {{125, 240, 600, 701, 702}, {setting, "the moves that the machine would make for it are not in the path"}},
      {{97, 98, 198}, {refused, "calls a subprogram"}},
      {{47, 99, 808}, {refused, "returns or repeats; write the moves out"}},
      {{23, 24, 32, 810, 811, 812, 813, 814, 815, 816, 817, 818, 819},
       {refused, "runs another file or a macro, whose moves are not here"}},
      {{28, 928}, {refused, "stores the lines after it, and does not run them"}},
      {{72}, {refused, "restores earlier modes; state them again"}},
      {{112, 410}, {refused, "stops the machine at once; end the program with M2"}},
      {{206, 290, 428}, {refused, "shifts the coordinates; use G92 or --origin"}},
      {{605}, {refused, "moves a second carriage"}}};
  for (const Group& group : groups) {
    if (std::ranges::count(group.numbers, number) > 0) return group.meaning;
  }
  return {unknown, "it is not known here, and whatever it does to the path or its speed is left out"};
}

}  // namespace mperl::detail
