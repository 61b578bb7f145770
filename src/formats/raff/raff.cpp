// CINEGEN's Robot Arm File Format. docs/viewer.md lists what is assumed beyond the published fragment.

#include "formats/raff/raff.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "model/system_data.hpp"
#include "numeric/eigen.hpp"
#include "support/constants.hpp"
#include "support/log.hpp"
#include "support/mesh_address.hpp"

namespace mperl::detail {
namespace {

constexpr size_t max_raff_words = 200'000, max_raff_links = 2000;

class RaffWords {
 public:
  explicit RaffWords(SharedText text) : text_(std::move(text)) { advance(); }

  [[nodiscard]] const std::string& next() const { return word_; }
  [[nodiscard]] Origin origin() const { return {text_, begin_}; }
  [[nodiscard]] const std::string& file() const { return text_->name(); }

  std::string take() {
    if (word_.empty()) throw origin().error("the file ends too soon; is a '}' missing?");
    std::string word = word_;
    advance();
    return word;
  }
  bool take(std::string_view word) { return lower_case(word_) == word && !take().empty(); }
  void expect(std::string_view word) {
    if (!take(word)) throw origin().error(fmt::format("expected '{}'", word));
  }

  std::string keyword(const std::vector<std::string>& valid) {
    if (word_.empty() || std::ranges::count(valid, lower_case(word_)) > 0) return lower_case(take());
    throw origin().error(unknown_name("word", word_, valid));
  }
  double number() {
    const std::optional<double> value = parse_number(plain_text(word_));
    if (!value || std::abs(*value) > largest_number)
      throw origin().error("expected a number with a decimal point, of at most 1e9");
    take();
    return *value;
  }
  int whole() {
    const Origin place = origin();
    const double value = number();
    if (value != std::floor(value)) throw place.error("expected a whole number");
    return static_cast<int>(value);
  }

 private:
  [[nodiscard]] size_t space_at(size_t at) const {
    const std::string_view rest = std::string_view(text_->content()).substr(at);
    if (const auto form = plain_form(rest)) return trimmed(form->ascii).empty() ? form->length : 0;
    if (rest.starts_with("//")) return std::min(rest.find('\n'), rest.size());
    return !rest.empty() && trimmed(rest.substr(0, 1)).empty() ? 1 : 0;
  }

  void advance() {
    if (++count_ > max_raff_words)
      throw origin().error(fmt::format("the file is over the limit of {} words", max_raff_words));
    const std::string& content = text_->content();
    for (begin_ = end_; space_at(begin_) > 0;) begin_ += space_at(begin_);
    const auto is_brace = [&](size_t at) { return content[at] == '{' || content[at] == '}'; };
    end_ = std::min(begin_ + 1, content.size());
    if (content[begin_] == '"') {
      end_ = std::min(content.find('"', end_), content.size() - 1) + 1;
    } else {
      while (end_ < content.size() && !is_brace(begin_) && !is_brace(end_) && space_at(end_) == 0) ++end_;
    }
    word_ = content.substr(begin_, end_ - begin_);
  }

  SharedText text_;
  size_t begin_ = 0, end_ = 0, count_ = 0;
  std::string word_;
};

class RaffReader {
 public:
  explicit RaffReader(const SharedText& text) : words_(text) {}

  System read() {
    words_.expect("raff");
    SystemData& system = system_.data();
    if (lower_case(words_.next()) != "robot") system.name = words_.take();
    words_.expect("robot");
    if (words_.next() != "{") {
      const std::string label = words_.take();
      if (system.name.empty()) system.name = label;
    }
    for (words_.expect("{"); !words_.take("}");) read_entry();
    if (!words_.next().empty()) throw words_.origin().error("a file holds one robot, and this follows its end");
    if (links_.empty()) throw words_.origin().error("the robot has no links");
    assemble();
    for (const auto& [message, origin] : warnings_) log_warning(origin.say(message));
    return std::move(system_);
  }

 private:
  struct RaffLink {
    Origin origin;
    std::map<std::string, double> parameters{};
    int type = 2;
    std::optional<int> predecessor{};
    std::optional<std::pair<double, double>> range{};
    std::optional<bool> actuated{};
    Component frame = Frame();
    bool in_loop = false;
    std::set<std::string> given{};
  };
  struct Reference {
    int link;
    Origin origin;
  };

  /// Each kind is said once, at its first place.
  void warn(const Origin& origin, const std::string& message) { warnings_.try_emplace(message, origin); }

  void note_given(std::set<std::string>& given, const std::string& word, const Origin& origin) {
    if (!given.insert(word).second) warn(origin, fmt::format("'{}' is given twice; the later stands", word));
  }

  Reference reference() {
    const Origin origin = words_.origin();
    return {words_.whole(), origin};
  }

  void read_mesh(const Component& frame) {
    words_.expect("{");
    std::string name = words_.take();
    std::erase(name, '"');
    if (const std::string kind = lower_case(name);
        !kind.ends_with(".stl") && !kind.ends_with(".obj") && !kind.ends_with(".dae"))
      warn(words_.origin(), "a 'filename' that is not STL, OBJ or DAE is not drawn");
    words_.expect("}");
    frame.shape({.kind = Shape::Kind::mesh,
                 .size = {millimetre, millimetre, millimetre},
                 .mesh = resolve_mesh(name, words_.file()),
                 .collides = false});
  }

  void read_entry() {
    const Origin origin = words_.origin();
    const std::string word = words_.keyword({"base", "link", "constraint", "effector"});
    if (word == "effector") {
      note_given(given_, word, origin);
      effector_ = reference();
    } else if (word == "base") {
      for (words_.expect("{"); !words_.take("}"); read_mesh(base_)) words_.keyword({"filename"});
    } else if (word == "constraint") {
      std::vector<Reference> ends;
      for (words_.expect("{"); !words_.take("}"); ends.push_back(reference())) words_.keyword({"link"});
      if (ends.size() != 2) throw origin.error("a constraint names two links");
      constraints_.emplace_back(ends[0], ends[1]);
      if (constraints_.size() > max_raff_links)
        throw origin.error(fmt::format("the robot is over the limit of {} constraints", max_raff_links));
    } else {
      const int number = words_.whole();
      const auto [entry, is_new] = links_.try_emplace(number, RaffLink{origin});
      if (!is_new || number < 1) throw origin.error("each link needs a number of its own, from 1 up");
      if (links_.size() > max_raff_links)
        throw origin.error(fmt::format("the robot is over the limit of {} links", max_raff_links));
      entry->second.frame.named(fmt::format("link{}", number));
      for (words_.expect("{"); !words_.take("}");) read_property(entry->second);
    }
  }

  void read_property(RaffLink& link) {
    const Origin origin = words_.origin();
    const std::string word = words_.keyword({"parameters", "type", "pred", "range", "filename", "actuated", "passive"});
    if (word != "parameters" && word != "filename")
      note_given(link.given, word == "passive" || word == "actuated" ? "actuated' or 'passive" : word, origin);
    if (word == "parameters") {
      for (words_.expect("{"); !words_.take("}");) {
        const Origin place = words_.origin();
        const std::string name = words_.keyword({"theta", "r", "d", "alpha", "gamma", "epsilon"});
        note_given(link.given, name, place);
        link.parameters[name] =
            words_.number() * (name == "r" || name == "d" || name == "epsilon" ? millimetre : degree);
      }
    } else if (word == "type") {
      link.type = words_.whole();
      if (link.type < 0 || link.type > 2) throw origin.error("the type is 0 (fixed), 1 (prismatic) or 2 (revolute)");
    } else if (word == "pred") {
      link.predecessor = words_.whole();
    } else if (word == "range") {
      words_.expect("{");
      const double low = words_.number(), high = words_.number();
      if (low > high) throw origin.error("a range has its lower end first");
      link.range = {low, high};
      words_.expect("}");
    } else if (word == "filename") {
      read_mesh(link.frame);
    } else {
      link.actuated = word == "actuated";
    }
  }

  // Null for the base, which is number 0, and also number 1 if no link has that.
  RaffLink* link_at(const Reference& wanted) {
    if (const auto found = links_.find(wanted.link); found != links_.end()) return &found->second;
    if (wanted.link == 0 || wanted.link == 1) return nullptr;
    throw wanted.origin.error(fmt::format("there is no link {}", wanted.link));
  }
  Component frame_at(const Reference& wanted) { return link_at(wanted) ? link_at(wanted)->frame : base_; }

  // From a link back to the base.
  std::vector<RaffLink*> lineage(RaffLink* link) {
    std::vector<RaffLink*> line;
    while (link) {
      if (!link->predecessor) throw link->origin.error("this link has no 'pred'");
      if (line.size() == links_.size()) throw link->origin.error("the predecessors of this link form a cycle");
      line.push_back(link);
      link = link_at({link->predecessor.value_or(0), link->origin});
    }
    return line;
  }

  void add_link(int number, RaffLink& link, Home& home) {
    const std::vector<RaffLink*> line = lineage(&link);
    auto& p = link.parameters;
    const Pose before = Pose(0, 0, p["epsilon"], 0, 0, p["gamma"]) * Pose(p["d"], 0, 0, p["alpha"], 0, 0) *
                        Pose(0, 0, link.type == 1 ? 0 : p["r"], 0, 0, link.type == 2 ? 0 : p["theta"]);
    Port from{line.size() > 1 ? line[1]->frame : base_, from_pose(before)};
    link.frame.data().origin = link.origin;
    if (link.type == 0 && (link.range || link.actuated))
      warn(link.origin, "a link of type 0 is fixed, so its 'range', 'actuated' or 'passive' is ignored");
    if (link.type != 0) {
      const std::string name = fmt::format("joint{}", number);
      const Component joint = link.type == 2 ? Revolute(name) : Prismatic(name).axis({0, 0, 1});
      const double unit = link.type == 2 ? degree : millimetre;
      if (link.range) joint.limits(link.range->first * unit, link.range->second * unit);
      const bool is_on_base =
          std::all_of(line.begin() + 1, line.end(), [](const RaffLink* above) { return above->type == 0; });
      if (link.actuated.value_or(!link.in_loop || is_on_base)) joint.actuated();
      const Parameter& limits = joint.data().parameters[0];
      const std::string variable = link.type == 2 ? "theta" : "r";
      const double start = std::clamp(p[variable], limits.low, limits.high);
      if (start != p[variable] && link.given.contains(variable))
        warn(link.origin, fmt::format("'{}' is outside the link's range, so the joint starts at its end", variable));
      home.values.push_back({name, start, link.origin});
      system_.data().add(Connection{from, {joint}, link.origin});
      from = {joint};
    }
    system_.data().add(Connection{from, {link.frame}, link.origin});
  }

  void assemble() {
    SystemData& system = system_.data();
    system.add(Anchor{{base_}, {}, {}, true});
    for (const auto& [first, second] : constraints_) {
      std::vector<RaffLink*> a = lineage(link_at(first)), b = lineage(link_at(second));
      for (; !a.empty() && !b.empty() && a.back() == b.back(); b.pop_back()) a.pop_back();
      a.insert(a.end(), b.begin(), b.end());
      for (RaffLink* link : a) link->in_loop = true;
    }
    Home home{.origin = links_.begin()->second.origin};
    for (auto& [number, link] : links_) add_link(number, link, home);
    system.home = std::move(home);
    for (const auto& [first, second] : constraints_) {
      system.add(Connection{{frame_at(first)}, {frame_at(second), Rigidd{}}, first.origin});
    }
    const Component tip = effector_ ? frame_at(*effector_) : links_.rbegin()->second.frame;
    system.add(EndEffector{tip, {}, true, effector_ ? "" : fmt::format("the tip is {}, the last link", tip.name())});
  }

  RaffWords words_;
  System system_;
  Component base_ = Frame("base");
  std::map<int, RaffLink> links_;
  std::vector<std::pair<Reference, Reference>> constraints_;
  std::optional<Reference> effector_;
  std::set<std::string> given_;
  std::map<std::string, Origin> warnings_;
};

}  // namespace

System read_raff(const SharedText& text, Imports& /*imports*/) { return RaffReader(text).read(); }

}  // namespace mperl::detail
