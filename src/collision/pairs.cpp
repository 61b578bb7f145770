#include "collision/pairs.hpp"

#include <algorithm>
#include <set>

#include "collision/body_graph.hpp"
#include "collision/range_samples.hpp"
#include "kinematics/placement.hpp"
#include "model/parts.hpp"

namespace mperl::detail {
namespace {

// Gaps in units of the thinner solid's radius. Two components meet at a joint if some gap between them never exceeds
// the first. Its housing is then made of those of their solids whose gap never exceeds the second.
constexpr double housing_clearance = 0.5, housing_extent = 4;
// Jaws that meet at the end of their travel have parted after this fraction of it.
constexpr double jaw_opening = 0.05;
// Solids that overlap by less, in units of the robot's size, only rest on each other.
constexpr double resting_depth = 1e-3;

/// Solids of one component or obstacle, on the same links.
struct SolidRun {
  int begin, end;
};
using IndexPairs = std::vector<std::pair<int, int>>;

class PairSorter {
 public:
  PairSorter(const ModelData& model, const std::vector<Solid>& solids)
      : model_(model), solids_(solids), graph_(model, solids), placer_(model), home_(model.links.size()) {
    placer_.place_all(model.home.data(), home_.data());
    for (int i = 0; i < std::ssize(solids); ++i) {
      const auto key = [&](int index) {
        const Solid& solid = solids[index];
        return std::tuple(solid.owner, solid.role, solid.link_a, solid.link_b);
      };
      if (i == 0 || !solids[i].owner || key(i) != key(i - 1)) runs_.push_back({i, i});
      ++runs_.back().end;
    }
    for (const Connection& connection : model.system.data().connections()) {
      const ComponentData *from = &connection.from.component.data(), *to = &connection.to.component.data();
      connected_.insert(std::minmax({from, to}, std::less()));
    }
  }

  SolidPairs sort() {
    const std::vector<bool> allowed = allowed_runs();
    for (size_t i = 0; i < runs_.size() && first_of(i).role != Solid::Role::obstacle; ++i) {
      const std::map<int, BodyGraph::Joining> neighbours = graph_.next_to(first_of(i));
      for (size_t j = i + 1; j < runs_.size(); ++j) {
        if (!can_meet(first_of(i), first_of(j))) continue;
        IndexPairs pairs;
        for (int a = runs_[i].begin; a < runs_[i].end; ++a) {
          for (int b = runs_[j].begin; b < runs_[j].end; ++b) pairs.emplace_back(a, b);
        }
        if (allowed[i * runs_.size() + j]) {
          exempt_all(pairs, "the file allows the contact");
        } else if (first_of(j).role == Solid::Role::obstacle) {
          for (auto& pair : pairs) exempt_footing(pair);
        } else {
          exempt_housing(pairs, neighbours);
          exempt_overlap(pairs);
          if (!pairs.empty() && are_jaws(pairs))
            exempt_all(pairs, "they are the jaws of one gripper, and meet only when it is shut");
        }
        sorted_.checked.insert(sorted_.checked.end(), pairs.begin(), pairs.end());
      }
    }
    return std::move(sorted_);
  }

 private:
  [[nodiscard]] const Solid& first_of(size_t run) const { return solids_[runs_[run].begin]; }

  [[nodiscard]] bool can_meet(const Solid& one, const Solid& other) const {
    const int body = graph_.body(one.link_a);
    const bool are_fixed = std::ranges::all_of(std::array{one.link_b, other.link_a, other.link_b},
                                               [&](int link) { return graph_.body(link) == body; });
    return !are_fixed && (other.role == Solid::Role::obstacle ||
                          (one.role != Solid::Role::sketch && other.role != Solid::Role::sketch));
  }

  /// For each run and each other, whether the file lets them touch.
  [[nodiscard]] std::vector<bool> allowed_runs() const {
    std::vector<bool> allowed(runs_.size() * runs_.size());
    const std::vector<AllowedContact>& contacts = model_.system.data().allowed_contacts;
    if (contacts.empty()) return allowed;
    std::map<const ComponentData*, std::vector<size_t>> of_component;
    std::map<int, std::vector<size_t>> of_body;
    std::map<std::string, std::vector<size_t>> of_obstacle;
    std::set<const ComponentData*> shaped;
    for (size_t run = 0; run < runs_.size(); ++run) {
      const Solid& solid = first_of(run);
      (solid.owner ? of_component[solid.owner] : of_obstacle[solid.name]).push_back(run);
      if (solid.owner && solid.link_a == solid.link_b) of_body[graph_.body(solid.link_a)].push_back(run);
      if (solid.role != Solid::Role::sketch) shaped.insert(solid.owner);
    }
    for (const Part& part : model_.parts) {
      const ComponentData& data = part.component.data();
      if (!shaped.insert(&data).second || std::ranges::any_of(data.shapes, &Shape::collides)) continue;
      const std::vector<size_t>& on_body = of_body[graph_.body(part.output.link)];
      of_component[&data].insert(of_component[&data].end(), on_body.begin(), on_body.end());
    }
    for (const AllowedContact& contact : contacts) {
      for (const size_t one : of_component[&contact.component.data()]) {
        for (const size_t other : contact.other ? of_component[&contact.other->data()] : of_obstacle[contact.obstacle])
          allowed[std::min(one, other) * runs_.size() + std::max(one, other)] = true;
      }
    }
    return allowed;
  }

  template <class Predicate>
  void exempt_if(IndexPairs& pairs, const std::string& reason, const Predicate& is_exempt) {
    if (pairs.empty()) return;
    const std::string &first = solids_[pairs[0].first].name, &second = solids_[pairs[0].second].name;
    if (std::erase_if(pairs, is_exempt) > 0 && listed_.emplace(first, second).second)
      sorted_.exempt.push_back({first, second, reason});
  }
  void exempt_all(IndexPairs& pairs, const std::string& reason) {
    exempt_if(pairs, reason, [](const auto&) { return true; });
  }

  const std::vector<LinkPoses>& samples() {
    if (!samples_.empty()) return samples_;
    for (const std::vector<double>& values : range_configurations(model_))
      placer_.place_all(values.data(), samples_.emplace_back(model_.links.size()).data());
    return samples_;
  }

  [[nodiscard]] bool touch(const std::pair<int, int>& pair, const LinkPoses& poses) const {
    return in_contact(solids_[pair.first].placed(poses), solids_[pair.second].placed(poses));
  }
  [[nodiscard]] bool any_touch(const IndexPairs& pairs, const LinkPoses& poses) const {
    return std::ranges::any_of(pairs, [&](const auto& pair) { return touch(pair, poses); });
  }

  [[nodiscard]] bool are_within(double radii, const std::pair<int, int>& pair, const LinkPoses& poses) const {
    const Solid &one = solids_[pair.first], &other = solids_[pair.second];
    const bool has_cable = one.role == Solid::Role::cable || other.role == Solid::Role::cable;
    const double gap = radii * (has_cable ? std::max(one.radius, other.radius) : std::min(one.radius, other.radius));
    const PlacedSolid a = one.placed(poses), b = other.placed(poses);
    return outer_gap(a, b) <= gap && bounding_gap(a, b) <= gap;
  }

  /// Home, but with each slide at the travel that is given for its link.
  template <class Travel>
  [[nodiscard]] LinkPoses with_slides(const Travel& travel) const {
    LinkPoses poses(model_.links.size());
    const auto formulas = formula_outputs(model_, model_.home.data());
    for (size_t i = 1; i < model_.links.size(); ++i) {
      const Link& link = model_.links[i];
      const Rigidd joint = poses[link.parent] * link.placement;
      poses[i] = link.motion == Motion::prismatic ? joint * Rigidd{{}, {0, 0, travel(link)}}
                                                  : moved(joint, link, model_.home.data(), formulas);
    }
    return poses;
  }

  [[nodiscard]] bool holds_swivel(const Solid& solid, int part) const {
    const ComponentData& joint = model_.parts[part].component.data();
    return solid.is_default && (joint.kind == Kind::spherical || joint.kind == Kind::universal) &&
           connected_.contains(std::minmax({solid.owner, &joint}, std::less()));
  }

  void exempt_housing(IndexPairs& pairs, const std::map<int, BodyGraph::Joining>& neighbours) {
    const Solid &one = solids_[pairs[0].first], &other = solids_[pairs[0].second];
    std::optional<BodyGraph::Joining> joining;
    for (const int link : {other.link_a, other.link_b}) {
      const auto found = neighbours.find(graph_.body(link));
      if (found != neighbours.end() && (!joining || found->second.part < 0)) joining = found->second;
    }
    const bool is_cable = one.role == Solid::Role::cable, has_cable = is_cable || other.role == Solid::Role::cable;
    if (!joining || (has_cable && (joining->part >= 0 || one.role == other.role))) return;
    // With no joint between them, one of the two is a cable, a strut or a bending beam that ends on the other's body.
    const std::string reason =
        "they share the housing of " + (joining->part >= 0 ? model_.parts[joining->part].name
                                        : is_cable || (!has_cable && one.link_a != one.link_b) ? one.name
                                                                                               : other.name);
    // Printed parts were fitted to each other when they were laid out, and their shapes lack the hollows that let them.
    if ((joining->part < 0 && !has_cable) || holds_parts(*one.owner) || holds_parts(*other.owner))
      return exempt_all(pairs, reason);
    // A bare beam that carries a swivel off its line holds it in a bracket, of which nothing is known.
    if (joining->part >= 0 && holds_swivel(one, joining->part) && holds_swivel(other, joining->part))
      return exempt_all(pairs, reason);
    const auto meet = [&](const LinkPoses& poses) {
      return std::ranges::any_of(pairs, [&](const auto& pair) { return are_within(housing_clearance, pair, poses); });
    };
    if (joining->slides) {
      return exempt_if(pairs, reason, [&](const auto& pair) { return is_guide(pair, *joining); });
    }
    if (!std::ranges::all_of(samples(), meet)) return;
    exempt_if(pairs, reason, [&](const auto& pair) {
      return std::ranges::all_of(samples(),
                                 [&](const LinkPoses& poses) { return are_within(housing_extent, pair, poses); });
    });
  }

  /// Whether one solid of a pair slides along or in the other, and does not run into it.
  bool is_guide(const std::pair<int, int>& pair, const BodyGraph::Joining& joining) {
    const Solid &one = solids_[pair.first], &other = solids_[pair.second];
    const auto meet = [&](const LinkPoses& poses) { return are_within(housing_clearance, pair, poses); };
    // A default rod stands for a guide of which nothing is known, and that runs along the whole travel.
    const bool is_one_guide = graph_.body(one.link_a) == graph_.body(model_.parts[joining.part].input.link);
    if ((one.is_default && other.is_default) || (joining.is_direct && (is_one_guide ? one : other).is_default)) {
      if ((joining.is_direct && meet(home_)) || meet(with_slides([](const Link&) { return 0.0; }))) return true;
    }
    const double depth = resting_depth * model_.size;
    const auto gap = [&](const LinkPoses& poses) { return exact_gap(one.placed(poses), other.placed(poses)); };
    // Unlike two faces that meet head-on, a sleeve stays in contact on a step either way.
    const auto is_sleeve_at = [&](const auto& travel) {
      const double reach = depth + (one.is_default ? one.radius : 0) + (other.is_default ? other.radius : 0);
      return std::ranges::all_of(std::array{-reach, reach}, [&](double step) {
        const LinkPoses poses = with_slides([&](const Link& link) { return travel(link) + step; });
        return meet(poses) && gap(poses) < depth / 2;
      });
    };
    const auto at_home = [&](const Link& link) {
      return link.parameter < 0 ? 0 : link.ratio * model_.home[link.parameter] + link.offset;
    };
    const auto retracted = [&](const Link& link) {
      if (link.parameter < 0 || link.ratio == 0) return at_home(link);
      const Coordinate& range = model_.coordinates[link.parameter];
      return link.ratio * std::clamp(-link.offset / link.ratio, range.low, range.high) + link.offset;
    };
    if (joining.is_direct && is_sleeve_at(at_home) && is_sleeve_at(retracted)) return true;
    if (!std::ranges::all_of(samples(), meet)) return false;
    const double first = gap(home_);
    return std::ranges::all_of(samples(), [&](const LinkPoses& poses) { return std::abs(gap(poses) - first) < depth; });
  }

  /// A solid that rests on an obstacle in every pose is checked against a copy that is moved just clear of it.
  void exempt_footing(std::pair<int, int>& pair) {
    const Solid &foot = solids_[pair.first], &obstacle = solids_[pair.second];
    const auto touches = [&](const Solid& solid) {
      return [&](const LinkPoses& poses) { return in_contact(foot.placed(poses), solid.placed(poses)); };
    };
    if (!touches(obstacle)(home_) || !std::ranges::all_of(samples(), touches(obstacle))) return;
    // A default rod stands on its centre line.
    const double depth = resting_depth * model_.size + (foot.is_default ? foot.radius : 0);
    const auto trials = std::span(samples()).first(std::min<size_t>(samples().size(), 16));
    std::optional<Solid> best;
    auto fewest = std::ssize(trials);
    for (int k = 0; k < 12; ++k) {
      const Vec3d shift = (k < 6 ? obstacle.pose.rotation : Mat3d{})[k % 3] * (k % 2 == 0 ? depth : -depth);
      Solid moved = obstacle;
      for (Vec3d* point : {&moved.a, &moved.b, &moved.pose.position}) *point += shift;
      const auto contacts = std::ranges::count_if(trials, touches(moved));
      if (contacts >= fewest) continue;
      fewest = contacts;
      best = std::move(moved);
    }
    if (!best) return;
    if (listed_.emplace(foot.name, obstacle.name).second)
      sorted_.exempt.push_back(
          {foot.name, obstacle.name, "one rests on the other in every pose; a deeper contact is still checked"});
    pair.second = static_cast<int>(solids_.size() + sorted_.added.size());
    sorted_.added.push_back(std::move(*best));
  }

  void exempt_overlap(IndexPairs& pairs) {
    const std::string reason = "they overlap across the whole range of the joints";
    if (!std::ranges::all_of(samples(), [&](const LinkPoses& poses) { return any_touch(pairs, poses); })) return;
    const auto always_touch = [&](const auto& pair) {
      return std::ranges::all_of(samples(), [&](const LinkPoses& poses) { return touch(pair, poses); });
    };
    // Their other solids are still checked, unless the overlap passes from one to the next, as in a row of spheres.
    exempt_if(pairs, reason, always_touch);
    if (std::ranges::all_of(samples(), [&](const LinkPoses& poses) { return any_touch(pairs, poses); }))
      exempt_all(pairs, reason);
  }

  /// The parameters that move two links on separate branches: one that drives both, or a slide for each. Else none.
  [[nodiscard]] std::vector<int> jaw_parameters(int one, int other) const {
    const int palm = model_.common_ancestor(one, other);
    if (palm == one || palm == other) return {};
    std::vector<int> parameters;
    bool only_slides = model_.links[one].parent == palm && model_.links[other].parent == palm;
    for (int link : {one, other}) {
      for (; link != palm; link = model_.links[link].parent) {
        const int parameter = model_.links[link].parameter;
        if (parameter < 0 || model_.links[link].motion == Motion::ball) return {};
        const Coordinate& range = model_.coordinates[parameter];
        if (range.in_loop || !(range.high - range.low < unbounded)) return {};
        only_slides = only_slides && model_.links[link].motion == Motion::prismatic;
        if (std::ranges::count(parameters, parameter) == 0) parameters.push_back(parameter);
        if (parameters.size() > 1 && !only_slides) return {};
      }
    }
    return parameters;
  }

  bool are_jaws(const IndexPairs& pairs) {
    const Solid &one = solids_[pairs[0].first], &other = solids_[pairs[0].second];
    if (one.link_a != one.link_b || other.link_a != other.link_b) return false;
    const std::vector<int> parameters = jaw_parameters(one.link_a, other.link_a);
    if (parameters.empty()) return false;
    LinkPoses poses(model_.links.size());
    const auto touch_at = [&](unsigned corner, double opening) {
      std::vector<double> values = model_.home;
      for (size_t i = 0; i < parameters.size(); ++i) {
        const Coordinate& range = model_.coordinates[parameters[i]];
        values[parameters[i]] = std::lerp(range.low, range.high, (corner >> i & 1U) != 0 ? 1 - opening : opening);
      }
      placer_.place_all(values.data(), poses.data());
      return any_touch(pairs, poses);
    };
    std::vector<unsigned> shut;
    for (unsigned corner = 0; corner < 1U << parameters.size(); ++corner) {
      if (touch_at(corner, 0)) shut.push_back(corner);
    }
    if (shut.size() != 1) return false;
    for (int step = 1; step * jaw_opening < 1; ++step) {
      if (touch_at(shut[0], step * jaw_opening)) return false;
    }
    return true;
  }

  const ModelData& model_;
  const std::vector<Solid>& solids_;
  const BodyGraph graph_;
  Placer placer_;
  LinkPoses home_;
  std::vector<SolidRun> runs_;
  std::set<std::pair<const ComponentData*, const ComponentData*>> connected_;
  std::vector<LinkPoses> samples_;
  SolidPairs sorted_;
  std::set<std::pair<std::string, std::string>> listed_;
};

}  // namespace

SolidPairs pairs_of(const ModelData& model, const std::vector<Solid>& solids) {
  return PairSorter(model, solids).sort();
}

}  // namespace mperl::detail
