#include "collision/scene.hpp"

#include <algorithm>
#include <set>

namespace mperl::detail {
namespace {

double segment_distance(const Vec3d& a, const Vec3d& b, const Vec3d& c, const Vec3d& d) {
  const Vec3d u = b - a, v = d - c, w = a - c;
  const double uu = dot(u, u), uv = dot(u, v), vv = dot(v, v), uw = dot(u, w), vw = dot(v, w);
  const auto share = [](double part, double whole) { return whole > 0 ? std::clamp(part / whole, 0.0, 1.0) : 0.0; };
  const double t = share(uv * share(uv * vw - vv * uw, uu * vv - uv * uv) + vw, vv);
  return norm(w + u * share(uv * t - uw, uu) - v * t);
}

/// The gap between the enclosing capsules, which is exact for solids with no geometry.
double outer_gap(const PlacedSolid& one, const PlacedSolid& other) {
  return segment_distance(one.a, one.b, other.a, other.b) - one.radius - other.radius;
}

bool are_round(const PlacedSolid& one, const PlacedSolid& other) { return !one.geometry && !other.geometry; }

bool in_contact(const PlacedSolid& one, const PlacedSolid& other) {
  return outer_gap(one, other) <= 0 && (are_round(one, other) || solids_touch(one, other));
}

double exact_gap(const PlacedSolid& one, const PlacedSolid& other) {
  const double outer = std::max(0.0, outer_gap(one, other));
  return are_round(one, other) ? outer : std::max(outer, solids_distance(one, other));
}

/// Whether all joints between two links are slides.
bool only_slide(const Tree& tree, int one, int other) {
  const int ancestor = tree.common_ancestor(one, other);
  for (int link : {one, other}) {
    for (; link != ancestor; link = tree.links[link].parent) {
      if (tree.links[link].motion != Motion::prismatic) return false;
    }
  }
  return true;
}

/// The farthest that a point of the solid moves, as seen from a link.
double travel_of(const PlacedSolid& from, const PlacedSolid& to, const Rigidd& link_from, const Rigidd& link_to) {
  const Rigidd carried = link_to * link_from.inverse();
  const double ends = std::max(norm(to.a - carried * from.a), norm(to.b - carried * from.b));
  if (!from.geometry) return ends;
  return ends +
         from.radius * norm(rotation_vector(to.pose.rotation * (carried.rotation * from.pose.rotation).transposed()));
}

}  // namespace

Scene::Scene(const ModelData& model) : solids_(solids_of(model)), pairs_(pairs_to_check(model, solids_)) {
  // Shapes that overlap by design, such as two cables on one eye or the shells of a wrist, do so in any configuration.
  // A gripper's fingers are meant to meet, too.
  Layout home(model), generic(model);
  place(model.home.data(), home);
  place(model.generic.data(), generic);
  std::erase_if(pairs_, [&](const std::pair<int, int>& pair) {
    const auto [i, j] = pair;
    return solids_[j].role != Solid::Role::obstacle && in_contact(home.solids[i], home.solids[j]) &&
           (in_contact(generic.solids[i], generic.solids[j]) ||
            only_slide(model, solids_[i].link_a, solids_[j].link_a));
  });
}

void Scene::place(const double* values, Layout& layout) const {
  layout.placer.place_all(values, layout.links.data());
  layout.solids.resize(solids_.size());
  for (size_t i = 0; i < solids_.size(); ++i) {
    const Solid& solid = solids_[i];
    PlacedSolid& placed = layout.solids[i];
    placed.a = layout.links[solid.link_a] * solid.a;
    placed.b = layout.links[solid.link_b] * solid.b;
    placed.radius = solid.radius;
    placed.geometry = solid.geometry.get();
    if (placed.geometry) placed.pose = layout.links[solid.link_a] * solid.pose;
  }
}

bool Scene::has_contact(const Layout& layout) const {
  return std::ranges::any_of(
      pairs_, [&](const auto& pair) { return in_contact(layout.solids[pair.first], layout.solids[pair.second]); });
}

std::vector<Contact> Scene::contacts(const Layout& layout) const {
  std::vector<Contact> found;
  std::set<std::pair<std::string_view, std::string_view>> named;
  for (const auto& [i, j] : pairs_) {
    if (in_contact(layout.solids[i], layout.solids[j]) && named.emplace(solids_[i].name, solids_[j].name).second)
      found.push_back({solids_[i].name, solids_[j].name});
  }
  return found;
}

double Scene::clearance(const Layout& layout) const {
  double least = unbounded;
  for (const auto& [i, j] : pairs_) {
    const PlacedSolid &one = layout.solids[i], &other = layout.solids[j];
    if (outer_gap(one, other) < least) least = std::min(least, exact_gap(one, other));
  }
  return least;
}

bool Scene::stays_clear(const Layout& from, const Layout& to, double resolution) const {
  constexpr double arc_over_chord = 1.2;
  return std::ranges::all_of(pairs_, [&](const std::pair<int, int>& pair) {
    const int i = pair.first, j = pair.second;
    const auto travel_seen_from = [&](int link) {
      return travel_of(from.solids[i], to.solids[i], from.links[link], to.links[link]) +
             travel_of(from.solids[j], to.solids[j], from.links[link], to.links[link]);
    };
    const double travel =
        arc_over_chord * std::min(travel_seen_from(solids_[i].link_a), travel_seen_from(solids_[j].link_a));
    return travel < resolution ||
           travel < outer_gap(from.solids[i], from.solids[j]) + outer_gap(to.solids[i], to.solids[j]) ||
           travel < exact_gap(from.solids[i], from.solids[j]) + exact_gap(to.solids[i], to.solids[j]);
  });
}

std::string to_string(const Contact& contact) { return contact.first + " touches " + contact.second; }

}  // namespace mperl::detail
