#include "formats/gcode/gcode.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "formats/gcode/dialect.hpp"
#include "formats/gcode/words.hpp"
#include "numeric/eigen.hpp"
#include "numeric/rotation.hpp"
#include "support/messages.hpp"

namespace mperl::detail {
namespace {

constexpr size_t max_gcode_moves = 500'000;
constexpr std::string_view path_letters = "XYZIJKRF";

/// Reads G-code as a milling machine or a plotter would. What could change the path and is not understood is refused,
/// and a word that nothing takes is named in a warning.
class GcodeReader {
 public:
  GcodeReader(const Text& text, const PathFileOptions& options)
      : text_(text),
        dialect_(text),
        remarks_(text),
        flat_(options.flat),
        position_(from_eigen(options.start)),
        origin_(from_eigen(options.origin)) {}

  Path read() {
    const std::string& content = text_.content();
    size_t start = 0;
    while (start < content.size() && !ended_) {
      const size_t end = std::min(content.find('\n', start), content.size());
      if (end > start) run(gcode_words(text_, start, end, remarks_));
      start = end + 1;
    }
    if (path_.empty()) throw text_.error(0, "there is no move (G0 to G3) in this file");
    while ((start = content.find_first_not_of(" \t\n%", start)) < content.size()) {
      if (content[start] != ';' && content[start] != '(')
        remarks_.add(start, "ignored all from here on: it is after M2 or M30");
      start = content.find('\n', start);
    }
    remarks_.log();
    return std::move(path_);
  }

 private:
  [[nodiscard]] bool is_for_printer() const { return dialect_.family == GcodeDialect::Family::printer; }
  [[nodiscard]] const std::optional<GcodeWord>& given(int letter) const { return given_[letter - 'A']; }
  std::optional<GcodeWord> take(int letter) { return std::exchange(given_[letter - 'A'], std::nullopt); }
  [[nodiscard]] bool has_any(std::string_view letters) const {
    return std::ranges::any_of(letters, [&](char letter) { return given(letter).has_value(); });
  }

  void run(const std::vector<GcodeWord>& line) {
    given_ = {};
    modes_ = {};
    std::optional<GcodeWord> action;
    bool has_g = false;
    for (const GcodeWord& word : line) {
      if (word.letter == 'G') {
        has_g = true;
        if (set_mode(word)) continue;
        if (action) throw text_.error(word.offset, "a line takes one of G0 to G4 and G92");
        action = word;
      } else if (word.letter != 'M' && std::exchange(given_[word.letter - 'A'], word)) {
        throw text_.error(word.offset, fmt::format("{} is given twice on this line", word.letter));
      }
    }
    bool has_coordinates = false, is_setting = false;
    for (const GcodeWord& word : line) {
      has_coordinates = has_coordinates || path_letters.find(word.letter) != std::string_view::npos;
      if (word.letter != 'M') continue;
      // A setting's own words come after it.
      const MWord::Kind kind = run_m_word(word);
      if (kind == MWord::Kind::switches || action || has_coordinates) continue;
      is_setting = true;
      if (has_any(path_letters))
        leave_coordinates_to(word, has_g || (kind == MWord::Kind::unknown && motion_ >= 0 && !is_for_printer()));
    }
    if (is_setting) return;
    for (const char letter : std::string_view("ABCDHLQUVW")) {
      if (const auto& word = given(letter))
        throw text_.error(word->offset, fmt::format("{} words are not supported; the axes are X, Y and Z", letter));
    }
    if (!line.empty()) act(action, line[0].offset);
    name_what_is_left();
  }

  void leave_coordinates_to(const GcodeWord& setting, bool may_be_a_move) {
    if (may_be_a_move) {
      throw text_.error(
          setting.offset,
          fmt::format("the coordinates on this line may be a move, or belong to {}; give a move a line of its own",
                      setting.name()));
    }
    remarks_.ignore("the coordinates after " + setting.name(), setting.offset, "they are its settings, and no move");
  }

  void act(const std::optional<GcodeWord>& action, size_t offset) {
    const std::optional<GcodeWord> feed = take('F');
    if (feed && feed->value <= 0) throw text_.error(feed->offset, "the feed rate must be above zero");
    if (feed) feed_ = feed->value * unit_ / 60;
    if (action && action->value == 92) return shift_origin(*action);
    if (action && action->value == 4) dwell(*action);
    if (action && action->value < 4) motion_ = static_cast<int>(action->value);
    if (!has_any("XYZIJKR")) return;
    if (motion_ < 0) throw text_.error(offset, "coordinates need one of G0 to G3 first");
    if (motion_ < 2 && has_any("IJKR")) throw text_.error(offset, "I, J, K and R belong to G2 and G3");
    if (motion_ == 0 && feed && !is_for_printer())
      remarks_.add(feed->offset, "G0 moves at full speed, so this F only holds for the G1, G2 and G3 after it");
    move(offset);
  }

  void name_what_is_left() {
    take('N');
    if (path_.empty()) take('O');  // The program's number.
    for (const std::optional<GcodeWord>& word : given_) {
      if (!word) continue;
      const char letter = word->letter;
      remarks_.ignore(fmt::format("{} words", letter), word->offset,
                      letter == 'E'   ? "no extruder is driven"
                      : letter == 'S' ? "no tool's speed or power is set"
                      : letter == 'T' ? "no tool is chosen"
                      : letter == 'O' ? "what follows is run as a part of this program"
                                      : "no move or rest on their line takes them");
    }
  }

  MWord::Kind run_m_word(const GcodeWord& word) {
    if (word.value == 220) {
      override_feed(word);
      return MWord::Kind::switches;
    }
    const MWord meaning = m_word(word.value);
    ended_ = ended_ || word.value == 2 || word.value == 30;
    if (word.value == 98 || word.value == 97) refuse_call(word);
    const auto is_zero = [&](char axis) { return !given(axis) || given(axis)->value == 0; };
    if (word.value == 206 && std::ranges::all_of(std::string_view("XYZ"), is_zero)) {
      for (const char axis : {'X', 'Y', 'Z'}) take(axis);
      remarks_.ignore("M206", word.offset, "it shifts nothing");
      return MWord::Kind::setting;
    }
    if (meaning.kind == MWord::Kind::refused)
      throw text_.error(word.offset, fmt::format("{} is not supported: it {}", word.name(), meaning.consequence));
    if (!meaning.consequence.empty()) remarks_.ignore(word.name(), word.offset, meaning.consequence);
    return meaning.kind;
  }

  [[noreturn]] void refuse_call(const GcodeWord& call) const {
    const std::string& content = text_.content();
    bool is_here = false;
    for (size_t at = 0; given('P') && at < content.size(); at = std::min(content.find('\n', at), content.size()) + 1) {
      const size_t digits = std::min(content.find_first_not_of("0123456789", at + 1), content.size());
      is_here |= (content[at] & ~0x20) == (call.value == 98 ? 'O' : 'N') &&
                 parse_number(std::string_view(content).substr(at + 1, digits - at - 1)) == given('P')->value;
    }
    throw text_.error(
        call.offset, fmt::format("{} calls {}; write its moves out here", call.name(),
                                 !given('P') || is_here
                                     ? "a subprogram, which is not supported"
                                     : fmt::format("the subprogram {}, which is not in this file", given('P')->value)));
  }

  void override_feed(const GcodeWord& word) {
    const std::optional<GcodeWord> percent = take('S');
    if (percent && percent->value <= 0) throw text_.error(percent->offset, "M220 needs a percentage above zero");
    if (percent) override_ = percent->value / 100;
    if (!percent) remarks_.ignore("M220", word.offset, "it has no S");
    override_place_ = word.offset;
  }

  /// False if the word is an action, not a mode.
  bool set_mode(const GcodeWord& word) {
    const long tenths = std::lround(word.value * 10);
    const auto set = [&](size_t group, auto& mode, auto value) {
      if (const auto earlier = std::exchange(modes_[group], word); earlier && earlier->value != word.value)
        remarks_.ignore(earlier->name(), earlier->offset, "a later word on its line sets the same mode");
      mode = value;
      return true;
    };
    switch (std::abs(word.value * 10 - static_cast<double>(tenths)) < written_rounding ? tenths : -1) {
      case 0:
      case 10:
      case 20:
      case 30:
      case 40:
      case 920: return false;
      case 170: return set(0, normal_, 2);
      case 180: return set(0, normal_, 1);
      case 190: return set(0, normal_, 0);
      case 200: return set(1, unit_, inch);
      case 210: return set(1, unit_, millimetre);
      case 900: return set(2, relative_, false);
      case 910: return set(2, relative_, true);
      case 901: return set(3, absolute_centres_, true);
      case 911: return set(3, absolute_centres_, false);
      case 800:
        if (is_for_printer()) remarks_.ignore("G80", word.offset, "a printer's probing of its bed is not in the path");
        return true;
      case 400:  // These only restate the defaults, as many preambles do.
      case 490:
      case 540:
      case 940: return true;
      case 280: throw text_.error(word.offset, "G28 is not a path; remove it, and home the robot with mperl home");
      default:
        throw text_.error(word.offset, fmt::format("G{} is not supported. Valid: G0 to G4, G17 to G21, G90, G90.1, "
                                                   "G91, G91.1 and G92",
                                                   word.value));
    }
  }

  // Says how a word was read, unless the file declares its dialect.
  void say_reading(const GcodeWord& word, std::string_view subject, std::string_view on_mills,
                   std::string_view on_printers) {
    if (dialect_.family != GcodeDialect::Family::unknown && dialect_.sign.empty()) return;
    const bool printer = is_for_printer();
    remarks_.add(word.offset,
                 fmt::format("{} is read as {}, as {}{}; for {}, add the line ';FLAVOR:{}'", subject,
                             printer ? on_printers : on_mills, printer ? "Marlin does" : "GRBL and LinuxCNC do",
                             dialect_.sign.empty() ? "" : ", going by " + dialect_.sign,
                             printer ? on_mills : on_printers, printer ? "GRBL" : "Marlin"));
  }

  void dwell(const GcodeWord& word) {
    if (given('S') && given('P') && dialect_.family == GcodeDialect::Family::unknown) {
      throw text_.error(word.offset,
                        fmt::format("G4 has both S and P, so a printer would rest {} s and a mill {} s; keep one, or "
                                    "add the line ';FLAVOR:Marlin' or ';FLAVOR:GRBL'",
                                    given('S')->value, given('P')->value));
    }
    const std::optional<GcodeWord> time = take(!given('P') || (is_for_printer() && given('S')) ? 'S' : 'P');
    if ((!time && !is_for_printer()) || (time && time->value < 0))
      throw text_.error(word.offset, "G4 needs a time that is not negative, as P or as S");
    double seconds = time ? time->value : 0;
    if (time && time->letter == 'P' && seconds > 0) {
      // Nobody counts parts of a millisecond.
      if (is_for_printer() || seconds == std::floor(seconds)) say_reading(*time, "G4's P", "seconds", "milliseconds");
      if (is_for_printer()) seconds /= 1000;
    }
    add(Move::line(to_eigen(position_)), word.offset).dwell = seconds;
  }

  void shift_origin(const GcodeWord& shift) {
    if (!has_any("XYZE")) remarks_.ignore("G92", shift.offset, "it names no axis");
    for (int axis = 0; axis < 3; ++axis) {
      if (const auto word = take('X' + axis)) origin_[axis] = position_[axis] - word->value * unit_;
    }
  }

  void move(size_t offset) {
    Vec3d end = position_;
    for (int axis = 0; axis < 3; ++axis) {
      const auto word = take('X' + axis);
      if (word && (axis < 2 || !flat_)) end[axis] = (relative_ ? end : origin_)[axis] + word->value * unit_;
    }
    const size_t first = path_.size();
    if (motion_ < 2) add(Move::line(to_eigen(end)), offset);
    if (motion_ >= 2) add_arc(end, offset);
    const double feed = motion_ != 0 || is_for_printer() ? feed_ : unbounded;
    if (feed == unbounded && override_ != 1)
      remarks_.add(override_place_, "M220 scales feeds, so it does not change the moves that have none");
    for (size_t i = first; i < path_.size(); ++i) path_[i].feed = feed * override_;
    position_ = end;
  }

  int extra_turns() {
    const std::optional<GcodeWord> count = take('P');
    if (!count) return 0;
    const int least = is_for_printer() ? 0 : 1;
    if (count->value < least || count->value != std::floor(count->value))
      throw text_.error(count->offset,
                        fmt::format("an arc's P counts its turns, so it is a whole number from {}", least));
    say_reading(*count, "an arc's P", "the number of turns", "the number of extra turns");
    return static_cast<int>(count->value) - least;
  }

  void add_arc(const Vec3d& end, size_t offset) {
    if (flat_ && normal_ != 2)
      throw text_.error(offset, "an arc in the plane of G18 or G19 moves along Z, so it cannot be flat");
    Vec3d axis;
    axis[normal_] = motion_ == 3 ? 1 : -1;
    const Vec3d middle = centre(end, axis, offset), from = position_ - middle, to = end - middle;
    for (const char letter : std::string_view("IJKR")) {
      if (letter != 'I' + normal_ || (given(letter) && given(letter)->value == 0)) take(letter);
    }
    double sweep = std::atan2(dot(cross(from, to), axis), dot(from, to));
    constexpr double shortest_arc = 1e-8;  // As in a path, an arc that is shorter ends where it starts.
    if (sweep * norm(from) < shortest_arc) sweep += whole_turn;
    const int turns = extra_turns();
    for (int turn = 1; turn <= turns; ++turn) {
      Vec3d above = position_;
      above[normal_] = std::lerp(position_[normal_], end[normal_], turn / (turns + sweep / whole_turn));
      add(Move::arc(to_eigen(middle), to_eigen(axis), to_eigen(above)), offset);
    }
    add(Move::arc(to_eigen(middle), to_eigen(axis), to_eigen(end)), offset);
  }

  [[nodiscard]] Vec3d centre(Vec3d end, const Vec3d& axis, size_t offset) const {
    end[normal_] = position_[normal_];
    const double rounding = unit_ == millimetre ? 2e-5 : 5e-5;  // Of files with two decimals in mm, or three in inches.
    const bool by_offsets = has_any("IJK");
    if (by_offsets == given('R').has_value()) throw text_.error(offset, "an arc needs either I, J and K, or R");
    if (const auto& word = given('R')) {
      const Vec3d chord = end - position_;
      const double radius = word->value * unit_, half = norm(chord) / 2;
      if (half == 0) throw text_.error(word->offset, "a whole circle needs I, J and K, not R");
      if (half > std::abs(radius) + rounding) throw text_.error(word->offset, "this radius cannot span the arc's ends");
      const double aside = std::copysign(std::sqrt(std::max(0.0, radius * radius - half * half)), radius);
      return position_ + chord * 0.5 + cross(axis, normalized(chord)) * aside;
    }
    Vec3d point = position_;
    for (int i = 0; i < 3; ++i) {
      const auto& word = given('I' + i);
      if (word && i != normal_) point[i] = (absolute_centres_ ? origin_ : position_)[i] + word->value * unit_;
    }
    const double from = norm(position_ - point), to = norm(end - point);
    if (from == 0 || std::abs(from - to) > rounding + from / 1000) {
      throw text_.error(offset, fmt::format("the arc starts {:.4g} mm from its centre and ends {:.4g} mm from it",
                                            from / millimetre, to / millimetre));
    }
    return point;
  }

  Move& add(const Move& move, size_t offset) {
    if (path_.size() == max_gcode_moves)
      throw text_.error(offset, fmt::format("the file is over the limit of {} moves", max_gcode_moves));
    path_.push_back(move);
    path_.back().place = text_.place(offset);
    return path_.back();
  }

  const Text& text_;
  GcodeDialect dialect_;
  GcodeRemarks remarks_;
  bool flat_;
  Vec3d position_, origin_;
  std::array<std::optional<GcodeWord>, 26> given_;  ///< the words of this line that nothing has taken yet
  std::array<std::optional<GcodeWord>, 4> modes_;   ///< of this line, by modal group
  double unit_ = millimetre;
  double feed_ = unbounded;
  double override_ = 1;  ///< of feeds
  size_t override_place_ = 0;
  int motion_ = -1;
  int normal_ = 2;
  bool relative_ = false;
  bool absolute_centres_ = false;
  bool ended_ = false;
  Path path_;
};

}  // namespace

bool is_gcode_file(const std::filesystem::path& file) {
  constexpr std::string_view extensions[] = {".gcode", ".gco", ".nc", ".ngc", ".tap", ".g"};
  return std::ranges::count(extensions, lower_case(file.extension().string())) > 0;
}

Path read_gcode(const Text& text, const PathFileOptions& options) { return GcodeReader(text, options).read(); }

}  // namespace mperl::detail
