#include "scad/layout/designs.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "codegen/program.hpp"
#include "dynamics/spatial.hpp"
#include "formats/common/skeleton.hpp"

namespace mperl::detail::scad {
namespace {

/// A piece as small cubes.
class Voxels {
 public:
  explicit Voxels(const Piece& piece) : bounds_(piece.bounds_in(piece.frame)) {
    const Vec3d size = bounds_.size();
    const double side = std::max(0.4, std::cbrt(size.x * size.y * size.z / 40'000));
    for (int axis = 0; axis < 3; ++axis) {
      counts_[axis] = std::max(8, static_cast<int>(std::ceil(size[axis] / side)));
      step_[axis] = size[axis] / counts_[axis];
    }
    // Small holes print without support, so they count as filled there.
    std::vector<Feature> rough = piece.features;
    for (Feature& feature : rough) {
      std::erase_if(feature.voids, [](const Solid& solid) { return solid.own_bounds().size().y < 24; });
    }
    for (int index = 0; index < counts_[0] * counts_[1] * counts_[2]; ++index) {
      const Vec3d point = piece.frame * centre(cell_of(index));
      bulk_.push_back(is_inside(rough, point));
      solid_.push_back(bulk_.back() && is_inside(piece.features, point));
    }
  }

  [[nodiscard]] Inertia inertia(double density) const {
    const double mass = density * step_.x * step_.y * step_.z;
    Moments<double> total;
    for (int index = 0; index < std::ssize(solid_); ++index) {
      const Vec3d point = centre(cell_of(index));
      if (solid_[index]) total = total + Moments<double>{mass, point * mass, upper_outer(point * mass, point)};
    }
    const Vec3d middle = total.first * (1 / std::max(total.mass, rounding_error));
    return {total.mass, middle, (total.second - upper_outer(total.first, middle)).complement().full()};
  }

  /// With this way along an axis for up: the area on the bed, and the area that has nothing under it, even at 45°.
  [[nodiscard]] std::pair<double, double> footing(int axis, int way) const {
    const int a = (axis + 1) % 3, b = (axis + 2) % 3;
    double contact = 0, overhang = 0;
    for (int index = 0; index < std::ssize(bulk_); ++index) {
      std::array<int, 3> below = cell_of(index);
      below[axis] -= way;
      if (below[axis] < 0 || below[axis] >= counts_[axis]) {
        contact += solid_[index] ? step_[a] * step_[b] : 0;
        continue;
      }
      bool is_held = !bulk_[index];
      for (int near = 0; near < 9 && !is_held; ++near) {
        std::array<int, 3> cell = below;
        cell[a] = std::clamp(cell[a] + near % 3 - 1, 0, counts_[a] - 1);
        cell[b] = std::clamp(cell[b] + near / 3 - 1, 0, counts_[b] - 1);
        is_held = bulk_[cell[0] + counts_[0] * (cell[1] + counts_[1] * cell[2])];
      }
      overhang += is_held ? 0 : step_[a] * step_[b];
    }
    return {contact, overhang};
  }

 private:
  [[nodiscard]] std::array<int, 3> cell_of(int index) const {
    return {index % counts_[0], index / counts_[0] % counts_[1], index / counts_[0] / counts_[1]};
  }
  [[nodiscard]] Vec3d centre(const std::array<int, 3>& cell) const {
    return bounds_.low + Vec3d{(cell[0] + 0.5) * step_.x, (cell[1] + 0.5) * step_.y, (cell[2] + 0.5) * step_.z};
  }

  Bounds bounds_;
  std::array<int, 3> counts_ = {};
  Vec3d step_;
  std::vector<bool> solid_, bulk_;
};

void lay_on_bed(const Piece& piece, const Voxels& voxels, Design& design) {
  double best = unbounded;
  for (const int axis : {2, 0, 1}) {
    for (const int way : {1, -1}) {
      Rigidd bed = frame_at({}, Mat3d{}[axis] * way, Mat3d{}[axis == 0 ? 1 : 0]);
      const Bounds bounds = piece.bounds_in(piece.frame * bed);
      const auto [contact, overhang] = voxels.footing(axis, way);
      const double cost = std::round(3 * overhang - contact / 4 + bounds.size().z);
      if (cost >= best) continue;
      best = cost;
      bed.position = bed.rotation.z * bounds.low.z;
      design.bed = bed;
      design.size = bounds.size();
      design.needs_support = overhang > 60;
      if (piece.source == Piece::Source::sheet) return;
    }
  }
}

/// A name from a file stays text in a spreadsheet.
std::string csv_field(const std::string& text) {
  std::string field = text.find_first_of("=+-@\t\r") == 0 ? "'" : "";
  for (const char letter : text) field += letter == '"' ? "\"\"" : std::string(1, letter);
  return field.find_first_of(",\"\n\r") == std::string::npos ? field : '"' + field + '"';
}

}  // namespace

std::string feature_text(const Piece& piece, const Rigidd& world_from_frame, std::string_view indent) {
  std::string added, cut;
  for (const Feature& feature : piece.features) {
    (feature.cuts ? cut : added) += fmt::format("{}{}{}{};\n", indent, feature.cuts ? "" : "  ",
                                                placement(world_from_frame.inverse() * feature.pose), feature.call);
  }
  return fmt::format("{0}union() {{\n{1}{0}}}\n{2}", indent, added, cut);
}

Designs::Designs(Layout& layout) {
  std::map<std::string, int> known;
  for (const Piece& piece : layout.pieces) {
    of_piece.push_back(-1);
    if (!piece.is_made()) continue;
    const bool is_custom = piece.source == Piece::Source::custom;
    const CustomPart own = is_custom ? layout.mechanism.component(piece.part).custom : CustomPart();
    const std::string key = is_custom ? own.file + "\n" + own.module_name : feature_text(piece, piece.frame, "");
    const auto [entry, is_new] = known.try_emplace(key, static_cast<int>(all.size()));
    of_piece.back() = entry->second;
    if (is_new) {
      Design& design = all.emplace_back(Design{piece.name, static_cast<int>(of_piece.size()) - 1});
      if (!is_custom) {
        const Voxels voxels(piece);
        design.inertia =
            voxels.inertia(piece.source == Piece::Source::sheet ? plywood : density_of(layout.settings.material));
        lay_on_bed(piece, voxels, design);
      }
      const double longest = std::max({design.size.x, design.size.y, design.size.z});
      if (piece.source == Piece::Source::printed && longest > 1000 * layout.settings.bed + 0.01) {
        layout.problems.push_back(fmt::format(
            "'{}' is {:.0f} mm long, and does not fit the bed; set Print(bed=…), or give it your own Part(…)",
            piece.name, longest));
      }
    }
    Design& design = all[entry->second];
    ++design.count;
    // Of a piece and its clones, the original has the shortest name.
    if (piece.name.size() <= design.name.size()) design.name = piece.name;
  }
  UniqueNames names;
  for (Design& design : all) {
    const std::string stem = lower_case(identifier(design.name)).substr(0, 60);
    design.name = names.take(stem.empty() || stem == "assembly" ? "part" : stem);
    design.file = (layout.pieces[design.piece].source == Piece::Source::sheet ? "sheets/" : "") + design.name + ".scad";
  }
}

std::vector<BillItem> bill_of(const Layout& layout, const Designs& designs) {
  constexpr std::array<const char*, 8> kinds = {"printed", "sheet",    "cut",   "motor",
                                                "bearing", "fastener", "other", "printed"};
  std::vector<BillItem> bill;
  for (const Design& design : designs.all) {
    const Piece::Source source = layout.pieces[design.piece].source;
    const std::string size = fmt::format("{:.0f} x {:.0f} x {:.0f} mm", design.size.x, design.size.y, design.size.z);
    const std::string remark = source == Piece::Source::custom ? "your own design, which is neither weighed nor checked"
                               : source == Piece::Source::sheet ? size + ", plywood; too large to print"
                                                                : size + ", " + layout.settings.material +
                                                                      (design.needs_support ? "; needs supports" : "");
    bill.push_back(
        {kinds[static_cast<int>(source)], design.name, design.count, design.file, design.inertia.mass / 1000, remark});
  }
  std::stable_partition(bill.begin(), bill.end(), [](const BillItem& item) { return item.kind == "printed"; });
  std::map<std::pair<Piece::Source, std::string>, std::pair<int, double>> bought;
  for (const auto& [what, count] : layout.loose) bought[what].first = count;
  for (const Piece& piece : layout.pieces) {
    if (piece.is_made()) continue;
    auto& [count, grams] = bought[{piece.source, piece.name}];
    ++count;
    grams = piece.grams;
  }
  for (const auto& [what, amount] : bought)
    bill.push_back({kinds[static_cast<int>(what.first)], what.second, amount.first, "", amount.second / 1000});
  return bill;
}

std::string bill_text(const std::vector<BillItem>& bill) {
  std::string text = "kind,name,count,file,grams,remark\n";
  for (const BillItem& item : bill) {
    text += fmt::format("{},{},{},{},{},{}\n", item.kind, csv_field(item.name), item.count, item.file,
                        item.mass > 0 ? fmt::format("{:.1f}", 1000 * item.mass) : "", csv_field(item.remark));
  }
  return text;
}

}  // namespace mperl::detail::scad
