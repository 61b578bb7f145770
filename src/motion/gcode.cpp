#include "motion/gcode.hpp"

#include <fmt/format.h>

#include <array>
#include <cctype>
#include <set>

#include "numeric/eigen.hpp"
#include "support/log.hpp"
#include "support/messages.hpp"

namespace mperl::detail {
namespace {

constexpr double largest_gcode_number = 1e9;
constexpr size_t max_gcode_moves = 500'000, max_gcode_words_in_line = 100, most_named_words = 100;

struct GcodeWord {
  char letter = 0;
  double value = 0;
  size_t offset = 0;
};

/// Reads G-code as a milling machine or a plotter would. What could change the path and is not understood is refused.
class GcodeReader {
 public:
  GcodeReader(const Text& text, const PathFileOptions& options)
      : text_(text), flat_(options.flat), position_(from_eigen(options.start)), origin_(from_eigen(options.origin)) {}

  Path read() {
    const std::string& content = text_.content();
    for (size_t start = 0; start < content.size() && !ended_;) {
      const size_t end = std::min(content.find('\n', start), content.size());
      if (end > start) run(words(start, end));
      start = end + 1;
    }
    if (path_.empty()) throw text_.error(0, "there is no move (G0 to G3) in this file");
    if (!ignored_.empty()) {
      const std::vector<std::string> names(ignored_.begin(), ignored_.end());
      log_warning(fmt::format("{}: ignored {}, which move no axis", text_.name(), listed(names)));
    }
    return std::move(path_);
  }

 private:
  [[nodiscard]] std::vector<GcodeWord> words(size_t at, size_t end) const {
    const std::string_view line = std::string_view(text_.content()).substr(0, end);
    std::vector<GcodeWord> found;
    while ((at = line.find_first_not_of(" \t%", at)) < end && line[at] != ';' && line[at] != '*') {
      if (line[at] == '(') {
        if (line.find(')', at) == std::string_view::npos) throw text_.error(at, "this comment has no closing ')'");
        at = line.find(')', at) + 1;
        continue;
      }
      const char letter = static_cast<char>(line[at] & ~0x20);
      if (letter < 'A' || letter > 'Z') {
        throw text_.error(at, line[at] == ',' ? "a number takes a decimal point, not a comma"
                                              : "expected a letter and a number, such as G1 or X10.5");
      }
      const size_t first = std::min(line.find_first_not_of(" \t", at + 1), end);
      const size_t last = std::min(line.find_first_not_of("+-.0123456789", first), end);
      const auto value = parse_number(line.substr(first, last - first));
      if (!value || std::abs(*value) > largest_gcode_number) {
        throw text_.error(first, fmt::format("expected a number below 1e9 after {}", letter));
      }
      // "X1e-3" is X1 and an extruder word to a printer, but a thousandth to the script that wrote it.
      if (last < end && line[last] == 'e') throw text_.error(last, "G-code numbers take no exponent");
      if (found.size() == max_gcode_words_in_line)
        throw text_.error(at, fmt::format("this line is over the limit of {} words", max_gcode_words_in_line));
      found.push_back({letter, *value, at});
      if (letter == 'M' && (*value == 117 || *value == 118)) break;  // The rest is a message for the display.
      at = last;
    }
    return found;
  }

  void run(const std::vector<GcodeWord>& line) {
    given_ = {};
    std::optional<GcodeWord> action;
    bool has_m = false, has_g = false;
    for (const GcodeWord& word : line) {
      if (word.letter == 'G') {
        has_g = true;
        if (set_mode(word)) continue;
        if (action) throw text_.error(word.offset, "a line takes one of G0 to G4 and G92");
        action = word;
      } else if (word.letter == 'M') {
        has_m = true;
        ended_ = ended_ || word.value == 2 || word.value == 30;
        if (!ended_ && ignored_.size() < most_named_words) ignored_.insert(fmt::format("M{}", word.value));
      } else if (std::string_view("XYZIJKRFPSNOTE").find(word.letter) == std::string_view::npos) {
        throw text_.error(word.offset, fmt::format("{} words are not supported; the axes are X, Y and Z", word.letter));
      } else if (std::exchange(given_[word.letter - 'A'], word)) {
        throw text_.error(word.offset, fmt::format("{} is given twice on this line", word.letter));
      }
    }
    if (has_m && !has_g) return;  // Its X or F is a setting, not a move.
    if (given('E')) ignored_.insert("E words");
    if (const auto& feed = given('F')) {
      if (feed->value <= 0) throw text_.error(feed->offset, "the feed rate must be above zero");
      feed_ = feed->value * unit_ / 60;
    }
    if (action && action->value == 4) return dwell(*action);
    if (action && action->value == 92) return shift_origin();
    if (action) motion_ = static_cast<int>(action->value);
    const bool arc_words = given('I') || given('J') || given('K') || given('R');
    if (!given('X') && !given('Y') && !given('Z') && !arc_words) return;
    if (motion_ < 0) throw text_.error(line[0].offset, "coordinates need one of G0 to G3 first");
    if (motion_ < 2 && arc_words) throw text_.error(line[0].offset, "I, J, K and R belong to G2 and G3");
    move(line[0].offset);
  }

  /// False if the word is an action, not a mode.
  bool set_mode(const GcodeWord& word) {
    switch (std::lround(word.value * 10)) {
      case 0:
      case 10:
      case 20:
      case 30:
      case 40:
      case 920: return false;
      case 170: normal_ = 2; return true;
      case 180: normal_ = 1; return true;
      case 190: normal_ = 0; return true;
      case 200: unit_ = 0.0254; return true;
      case 210: unit_ = 0.001; return true;
      case 900: relative_ = false; return true;
      case 910: relative_ = true; return true;
      case 901: absolute_centres_ = true; return true;
      case 911: absolute_centres_ = false; return true;
      case 400:  // These five only restate the defaults, as many preambles do.
      case 490:
      case 540:
      case 800:
      case 940: return true;
      case 280: throw text_.error(word.offset, "G28 is not a path; remove it, and home the robot with mperl home");
      default:
        throw text_.error(word.offset, fmt::format("G{} is not supported. Valid: G0 to G4, G17 to G21, G90, G90.1, "
                                                   "G91, G91.1 and G92",
                                                   word.value));
    }
  }

  [[nodiscard]] const std::optional<GcodeWord>& given(int letter) const { return given_[letter - 'A']; }

  void dwell(const GcodeWord& word) {
    const auto& time = given('P') ? given('P') : given('S');
    if (!time || time->value < 0) throw text_.error(word.offset, "G4 needs P or S, in seconds");
    add(Move::line(to_eigen(position_)), word.offset).dwell = time->value;
  }

  void shift_origin() {
    for (int axis = 0; axis < 3; ++axis) {
      if (const auto& word = given('X' + axis)) origin_[axis] = position_[axis] - word->value * unit_;
    }
  }

  void move(size_t offset) {
    Vec3d end = position_;
    for (int axis = 0; axis < (flat_ ? 2 : 3); ++axis) {
      if (const auto& word = given('X' + axis)) end[axis] = (relative_ ? end : origin_)[axis] + word->value * unit_;
    }
    Vec3d axis;
    axis[normal_] = motion_ == 3 ? 1 : -1;
    Move& added = add(motion_ < 2 ? Move::line(to_eigen(end))
                                  : Move::arc(to_eigen(centre(end, axis, offset)), to_eigen(axis), to_eigen(end)),
                      offset);
    if (motion_ != 0) added.feed = feed_;
    position_ = end;
  }

  [[nodiscard]] Vec3d centre(Vec3d end, const Vec3d& axis, size_t offset) const {
    end[normal_] = position_[normal_];
    const double rounding = unit_ < 0.01 ? 2e-5 : 5e-5;  // Of files with two decimals in mm, or three in inches.
    const bool by_offsets = given('I') || given('J') || given('K');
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
    if (from == 0 || std::abs(from - to) > rounding + 1e-3 * from) {
      throw text_.error(offset, fmt::format("the arc starts {:.4g} mm from its centre and ends {:.4g} mm from it",
                                            from * 1e3, to * 1e3));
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
  bool flat_;
  Vec3d position_, origin_;
  std::array<std::optional<GcodeWord>, 26> given_;
  double unit_ = 0.001;
  double feed_ = unbounded;
  int motion_ = -1;
  int normal_ = 2;
  bool relative_ = false;
  bool absolute_centres_ = false;
  bool ended_ = false;
  std::set<std::string> ignored_;
  Path path_;
};

}  // namespace

Path read_gcode(const Text& text, const PathFileOptions& options) { return GcodeReader(text, options).read(); }

}  // namespace mperl::detail
