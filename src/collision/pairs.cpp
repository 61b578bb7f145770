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

/// Solids of one component or obstacle, on the same links.
struct SolidRun {
  int begin, end;
};
using IndexPairs = std::vector<std::pair<int, int>>;

class PairSorter {
 public:
  PairSorter(const ModelData& model, const std::vector<Solid>& solids)
      : model_(model), solids_(solids), graph_(model, solids), placer_(model) {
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
        } else if (first_of(j).role != Solid::Role::obstacle) {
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
    if (samples_.empty()) samples_ = range_samples(model_);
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

  /// Home, with each slide where its two frames meet.
  const LinkPoses& retracted() {
    if (!retracted_.empty()) return retracted_;
    retracted_.resize(model_.links.size());
    const auto formulas = formula_outputs(model_, model_.home.data());
    for (size_t i = 1; i < model_.links.size(); ++i) {
      const Link& link = model_.links[i];
      const Rigidd joint = retracted_[link.parent] * link.placement;
      retracted_[i] = link.motion == Motion::prismatic ? joint : moved(joint, link, model_.home.data(), formulas);
    }
    return retracted_;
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
    // A slide's guide runs along its whole travel, which its shapes seldom show.
    if (joining->slides && ((joining->is_direct && meet(samples()[0])) ||
                            ((joining->is_direct || (one.is_default && other.is_default)) && meet(retracted())))) {
      return exempt_all(pairs, reason);
    }
    if (!std::ranges::all_of(samples(), meet)) return;
    exempt_if(pairs, reason, [&](const auto& pair) {
      return std::ranges::all_of(samples(),
                                 [&](const LinkPoses& poses) { return are_within(housing_extent, pair, poses); });
    });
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
  std::vector<SolidRun> runs_;
  std::set<std::pair<const ComponentData*, const ComponentData*>> connected_;
  std::vector<LinkPoses> samples_;
  LinkPoses retracted_;
  SolidPairs sorted_;
  std::set<std::pair<std::string, std::string>> listed_;
};

}  // namespace

SolidPairs pairs_of(const ModelData& model, const std::vector<Solid>& solids) {
  return PairSorter(model, solids).sort();
}

}  // namespace mperl::detail
