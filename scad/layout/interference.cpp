#include "scad/layout/interference.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

namespace mperl::detail::scad {
namespace {

struct Probed {
  explicit Probed(const Piece& piece) : piece(piece), bounds(piece.bounds_in(piece.frame)) {}

  /// Made only for pieces that come near another.
  const std::vector<Vec3d>& probes() {
    if (probes_.empty()) {
      for (const Feature& feature : piece.features) {
        for (const Solid& solid : feature.material) solid.add_probes(4, probes_);
      }
    }
    return probes_;
  }

  const Piece& piece;
  Bounds bounds;

 private:
  std::vector<Vec3d> probes_;
};

/// Whether a face of box a has all of box b beyond it.
bool is_beyond(const Bounds& a, const Bounds& b, const Rigidd& a_from_b) {
  const Vec3d apart = a_from_b * b.middle() - a.middle();
  for (int axis = 0; axis < 3; ++axis) {
    double extent = a.size()[axis];
    for (int other = 0; other < 3; ++other) extent += std::abs(a_from_b.rotation[other][axis]) * b.size()[other];
    if (std::abs(apart[axis]) > extent / 2 - 0.1) return true;
  }
  return false;
}

/// `shift` takes a's points to where they are while b stays at home.
bool pokes(Probed& a, const Probed& b, const Rigidd& shift) {
  const Rigidd into_box = b.piece.frame.inverse() * shift;
  return std::ranges::any_of(a.probes(), [&](const Vec3d& point) {
    return b.bounds.contains(into_box * point) && is_inside(b.piece.features, shift * point, 0.1) &&
           is_inside(a.piece.features, point, 0.1);
  });
}

int badness(const Layout& layout, const std::vector<Clash>& clashes) {
  int total = 1000 * static_cast<int>(layout.problems.size());
  for (const Clash& clash : clashes) total += clash.poses + (clash.at_home ? 20 : 0);
  return total;
}

void report(Layout& layout, const std::vector<Clash>& clashes) {
  constexpr size_t most_named = 8;
  std::set<std::pair<int, int>> named;
  std::vector<Clash> worst_first = clashes;
  std::ranges::stable_sort(worst_first, {}, [](const Clash& clash) { return std::pair(!clash.at_home, -clash.poses); });
  const auto title = [&](const Piece& piece) {
    const std::string& body = layout.mechanism.bodies[piece.body].name;
    return piece.name.starts_with(body) ? piece.name : fmt::format("{} on {}", piece.name, body);
  };
  for (const Clash& clash : worst_first) {
    const Piece &a = layout.pieces[clash.a], &b = layout.pieces[clash.b];
    if (!named.insert(std::minmax(a.body, b.body)).second || named.size() > most_named) continue;
    if (clash.at_home) {
      layout.problems.push_back(fmt::format(
          "'{}' and '{}' overlap at home; move their joints apart, choose smaller hardware, or choose another Home",
          title(a), title(b)));
    } else {
      layout.notes.push_back(fmt::format("'{}' strikes '{}' at {} of {} poses tried; narrow the limits", title(a),
                                         title(b), clash.poses, layout.mechanism.moves.size()));
    }
  }
  if (named.size() > most_named)
    layout.notes.push_back(fmt::format("{} more pairs of bodies collide", named.size() - most_named));
}

}  // namespace

std::vector<Clash> find_clashes(const Layout& layout) {
  std::vector<Probed> probed(layout.pieces.begin(), layout.pieces.end());
  const std::vector<std::vector<Rigidd>>& moves = layout.mechanism.moves;
  std::map<std::pair<int, int>, Clash> found;
  for (size_t sample = 0; sample < moves.size(); ++sample) {
    std::vector<Rigidd> frames;
    std::vector<std::pair<Vec3d, double>> spheres;
    for (const Probed& one : probed) {
      frames.push_back(moves[sample][one.piece.body] * one.piece.frame);
      spheres.emplace_back(frames.back() * one.bounds.middle(),
                           one.piece.features.empty() ? -1e40 : norm(one.bounds.size()) / 2);
    }
    for (int i = 0; i < std::ssize(probed); ++i) {
      for (int j = 0; j < i; ++j) {
        Probed &a = probed[i], &b = probed[j];
        if ((sample > 0 && a.piece.body == b.piece.body) ||
            norm(spheres[i].first - spheres[j].first) > spheres[i].second + spheres[j].second)
          continue;
        const Rigidd a_from_b = frames[i].inverse() * frames[j];
        if (is_beyond(a.bounds, b.bounds, a_from_b) || is_beyond(b.bounds, a.bounds, a_from_b.inverse())) continue;
        const Rigidd shift = moves[sample][b.piece.body].inverse() * moves[sample][a.piece.body];
        if (!pokes(a, b, shift) && !pokes(b, a, shift.inverse())) continue;
        ++found.try_emplace({j, i}, Clash{j, i, sample == 0}).first->second.poses;
      }
    }
  }
  std::vector<Clash> clashes;
  clashes.reserve(found.size());
  for (const auto& entry : found) clashes.push_back(entry.second);
  return clashes;
}

std::unique_ptr<Layout> best_layout(const Mechanism& mechanism, const PrintSettings& settings) {
  auto best = std::make_unique<Layout>(mechanism, settings, std::vector<int>());
  std::vector<Clash> clashes = find_clashes(*best);
  std::vector<int> choices;
  // A fixed amount of work, so that the answer never depends on the machine.
  int trials = 25'000 / static_cast<int>(best->pieces.size() + 100);
  for (bool improved = true; improved;) {
    improved = false;
    for (size_t index = 0; index < best->decisions.size(); ++index) {
      for (int way = 1; index < best->decisions.size() && way < best->decisions[index].ways; ++way) {
        const std::vector<int>& bodies = best->decisions[index].bodies;
        const auto concerns = [&](const Clash& clash) {
          return std::ranges::count(bodies, best->pieces[clash.a].body) +
                     std::ranges::count(bodies, best->pieces[clash.b].body) >
                 0;
        };
        if (std::ranges::none_of(clashes, concerns) || --trials < 0) break;
        std::vector<int> other = choices;
        other.resize(best->decisions.size());
        other[index] += way;
        auto layout = std::make_unique<Layout>(mechanism, settings, other);
        std::vector<Clash> its_clashes = find_clashes(*layout);
        if (badness(*layout, its_clashes) >= badness(*best, clashes)) continue;
        best = std::move(layout);
        clashes = std::move(its_clashes);
        choices = other;
        improved = true;
      }
    }
  }
  report(*best, clashes);
  return best;
}

}  // namespace mperl::detail::scad
