#include "formats/robcogen/kindsl.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "support/log.hpp"
#include "support/messages.hpp"

namespace mperl::detail::robcogen {
namespace {

class KindslParser {
 public:
  explicit KindslParser(const Text& text) : text_(text), scanner_(text, false) {}

  RobotFile parse() {
    scanner_.expect("Robot");
    file_.name = scanner_.name("the robot").text;
    scanner_.expect("{");
    scanner_.expect("RobotBase");
    read_link(true);
    while (!scanner_.accept("}")) {
      const size_t kind = scanner_.expect_one_of({"link", "r_joint", "p_joint"});
      if (kind == 0) {
        read_link(false);
      } else {
        read_joint(kind == 2);
      }
    }
    scanner_.expect_end();
    file_.symbols = scanner_.symbols();
    connect();
    require_tree();
    warn_of_joint_ids();
    return std::move(file_);
  }

 private:
  struct Child {
    Name link;
    Name joint;
  };
  struct WrittenLink {
    Link link;
    std::vector<Child> children;
  };
  struct WrittenJoint {
    Name name;
    bool slides = false;
    Placement placement;
    std::optional<int> id;
    bool used = false;
  };

  std::array<Quantity, 3> read_triple(std::string_view key) {
    scanner_.expect(key);
    scanner_.expect("=");
    std::array<Quantity, 3> values;
    for (size_t index = 0; index < values.size(); ++index) {
      scanner_.expect(index == 0 ? "(" : ",");
      values[index] = scanner_.quantity();
    }
    scanner_.expect(")");
    return values;
  }

  Placement read_placement() {
    scanner_.expect("{");
    const Placement placement = {read_triple("translation"), read_triple("rotation")};
    scanner_.expect("}");
    return placement;
  }

  LinkInertia read_inertia(std::optional<Name>& frame) {
    LinkInertia inertia;
    for (const char* token : {"{", "mass", "="}) scanner_.expect(token);
    inertia.mass = scanner_.quantity();
    inertia.centre = read_triple("CoM");
    const std::vector<std::string> moments = {"Ix", "Iy", "Iz", "Ixy", "Ixz", "Iyz"};
    for (std::vector<std::string> missing = moments; !missing.empty();) {
      const auto found = missing.begin() + static_cast<std::ptrdiff_t>(scanner_.expect_one_of(missing));
      scanner_.expect("=");
      inertia.moments[std::ranges::find(moments, *found) - moments.begin()] = scanner_.quantity();
      missing.erase(found);
    }
    if (scanner_.accept("ref_frame")) {
      scanner_.expect("=");
      frame = scanner_.name("a frame");
    }
    scanner_.expect("}");
    return inertia;
  }

  void read_link(bool is_base) {
    WrittenLink written;
    Link& link = written.link;
    link.name = scanner_.name("a link");
    if (is_base) file_.floating = scanner_.accept("floating");
    scanner_.expect("{");
    std::pair<bool, int> order = {!is_base, 0};
    if (!is_base) {
      for (const char* token : {"id", "="}) scanner_.expect(token);
      order.second = scanner_.integer("an id");
    }
    std::optional<Name> inertia_frame;
    if (scanner_.expect_one_of({"children", "inertia_params", "inertia_properties"}) > 0) {
      link.inertia = read_inertia(inertia_frame);
      scanner_.expect("children");
    }
    scanner_.expect("{");
    while (!scanner_.accept("}")) {
      const Name child = scanner_.name("a child link");
      scanner_.expect("via");
      written.children.push_back({child, scanner_.name("a joint")});
    }
    if (scanner_.accept("frames")) read_frames(link);
    scanner_.expect("}");
    if (inertia_frame) link.inertia->frame = frame_index(link, *inertia_frame);

    if (const auto other = links_.find(order); other != links_.end()) {
      throw scanner_.error(link.name.offset, fmt::format("links '{}' and '{}' have the same id, {}",
                                                         other->second.link.name.text, link.name.text, order.second));
    }
    links_[order] = std::move(written);
  }

  void read_frames(Link& link) {
    while (scanner_.accept("{")) {
      while (!scanner_.accept("}")) {
        const Name name = scanner_.name("a frame");
        link.frames.push_back({name, read_placement()});
      }
    }
  }

  int frame_index(const Link& link, const Name& frame) const {
    std::vector<std::string> names;
    for (const UserFrame& candidate : link.frames) {
      if (candidate.name.text == frame.text) return static_cast<int>(names.size());
      names.push_back(candidate.name.text);
    }
    throw scanner_.error(frame.offset, unknown_name("frame of link " + link.name.text, frame.text, names));
  }

  void read_joint(bool slides) {
    const Name name = scanner_.name("a joint");
    scanner_.expect("{");
    std::optional<int> id;
    if (scanner_.accept("id")) {
      scanner_.expect("=");
      id = scanner_.integer("an id");
    }
    scanner_.expect("ref_frame");
    if (!joints_.try_emplace(name.text, WrittenJoint{name, slides, read_placement(), id}).second) {
      throw scanner_.error(name.offset, fmt::format("there are two joints named '{}'", name.text));
    }
    scanner_.expect("}");
  }

  template <class Value>
  Value& look_up(std::map<std::string, Value>& table, const Name& name, std::string_view what) const {
    if (const auto found = table.find(name.text); found != table.end()) return found->second;
    std::vector<std::string> names;
    names.reserve(table.size());
    for (const auto& entry : table) names.push_back(entry.first);
    throw scanner_.error(name.offset, unknown_name(what, name.text, names));
  }

  void connect() {
    std::map<std::string, int> indices;
    for (const auto& [order, written] : links_) {
      const Name& name = written.link.name;
      if (!indices.try_emplace(name.text, static_cast<int>(file_.links.size())).second) {
        throw scanner_.error(name.offset, fmt::format("there are two links named '{}'", name.text));
      }
      file_.links.push_back(written.link);
    }
    for (const auto& [order, written] : links_) {
      for (const Child& child : written.children) {
        const int index = look_up(indices, child.link, "link");
        WrittenJoint& joint = look_up(joints_, child.joint, "joint");
        Link& link = file_.links[index];
        if (index == 0 || link.parent >= 0) {
          throw scanner_.error(child.link.offset, fmt::format("link '{}' {}; a .kindsl robot is a tree", link.name.text,
                                                              index == 0 ? "is the base" : "has two parents"));
        }
        if (joint.used) throw scanner_.error(child.joint.offset, "joint '" + joint.name.text + "' is used twice");
        joint.used = true;
        link.parent = indices[written.link.name.text];
        link.joint = joint.name;
        link.slides = joint.slides;
        link.joint_placement = joint.placement;
      }
    }
  }

  void warn_of_joint_ids() const {
    std::optional<int> last;
    for (size_t index = 1; index < file_.links.size(); ++index) {
      const WrittenJoint& joint = joints_.at(file_.links[index].joint.text);
      if (joint.id && last && *joint.id <= *last) {
        return log_warning(
            fmt::format("{}: the 'id' of a joint is ignored: joints are in the order of their links' ids",
                        to_string(text_.place(joint.name.offset))));
      }
      if (joint.id) last = joint.id;
    }
  }

  void require_tree() const {
    const std::vector<Link>& links = file_.links;
    // A walk toward the base ends well at a link that an earlier walk went through.
    std::vector<int> walked_by(links.size(), -1);
    walked_by[0] = 0;
    for (int start = 1; start < std::ssize(links); ++start) {
      if (walked_by[start] >= 0) continue;
      int at = start;
      for (; at >= 0 && walked_by[at] < 0; at = links[at].parent) walked_by[at] = start;
      if (at < 0 || walked_by[at] == start) {
        const Name& name = links[start].name;
        throw scanner_.error(name.offset, "link '" + name.text + "' is not joined to the base by any `children` list");
      }
    }
    for (const auto& [name, joint] : joints_) {
      if (!joint.used) throw scanner_.error(joint.name.offset, "joint '" + name + "' is in no `children` list");
    }
  }

  const Text& text_;
  Scanner scanner_;
  RobotFile file_;
  std::map<std::pair<bool, int>, WrittenLink> links_;  // The base first, then by id.
  std::map<std::string, WrittenJoint> joints_;
};

}  // namespace

RobotFile parse_kindsl(const Text& text) { return KindslParser(text).parse(); }

}  // namespace mperl::detail::robcogen
