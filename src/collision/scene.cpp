#include "collision/scene.hpp"

#include <algorithm>
#include <set>

#include "collision/pairs.hpp"
#include "support/log.hpp"

namespace mperl::detail {
namespace {

/// The farthest that a point of the solid moves, as seen from a link.
double travel_of(const PlacedSolid& from, const PlacedSolid& to, const Rigidd& link_from, const Rigidd& link_to) {
  const Rigidd carried = link_to * link_from.inverse();
  const double ends = std::max(norm(to.a - carried * from.a), norm(to.b - carried * from.b));
  if (!from.geometry) return ends;
  return ends +
         from.radius * norm(rotation_vector(to.pose.rotation * (carried.rotation * from.pose.rotation).transposed()));
}

}  // namespace

Scene::Scene(const ModelData& model) {
  RobotSolids found = solids_of(model);
  solids_ = std::move(found.solids);
  left_out_ = std::move(found.left_out);
  for (const std::string& omission : left_out_) log_warning("collisions leave out " + omission);
  SolidPairs pairs = pairs_of(model, solids_);
  solids_.insert(solids_.end(), pairs.added.begin(), pairs.added.end());
  pairs_ = std::move(pairs.checked);
  exemptions_ = std::move(pairs.exempt);
}

void Scene::place(const double* values, Layout& layout) const {
  layout.placer.place_all(values, layout.links.data());
  layout.solids.resize(solids_.size());
  for (size_t i = 0; i < solids_.size(); ++i) layout.solids[i] = solids_[i].placed(layout.links);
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
  // Nearest first, so that few meshes need their exact gap.
  std::vector<std::pair<double, size_t>> by_gap;
  by_gap.reserve(pairs_.size());
  for (const auto& [i, j] : pairs_) by_gap.emplace_back(outer_gap(layout.solids[i], layout.solids[j]), by_gap.size());
  std::ranges::make_heap(by_gap, std::greater());
  double least = unbounded;
  for (; !by_gap.empty() && std::max(by_gap.front().first, 0.0) < least; by_gap.pop_back()) {
    const auto [i, j] = pairs_[by_gap.front().second];
    const PlacedSolid &one = layout.solids[i], &other = layout.solids[j];
    if (bounding_gap(one, other) < least) least = std::min(least, exact_gap(one, other));
    std::ranges::pop_heap(by_gap, std::greater());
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
    const auto is_wider = [&](auto gap) {
      const double ahead = gap(to.solids[i], to.solids[j]);
      return travel < ahead || travel < ahead + gap(from.solids[i], from.solids[j]);
    };
    return travel < resolution || is_wider(outer_gap) || is_wider(bounding_gap) || is_wider(exact_gap);
  });
}

std::string to_string(const Contact& contact) { return contact.first + " touches " + contact.second; }

}  // namespace mperl::detail
