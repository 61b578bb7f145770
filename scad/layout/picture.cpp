// A small ray caster, so that the assembly sheet needs neither OpenSCAD nor a display.
#include <fmt/core.h>

#include <algorithm>

#include "scad/layout/kit.hpp"

namespace mperl::detail::scad {
namespace {

struct Pixel {
  double depth = unbounded;
  int piece = -1;
  double light = 0;
};

/// Where a ray first meets a solid's material that no void takes away, and the normal there.
std::optional<std::pair<double, Vec3d>> first_hit(const Solid& solid, const std::vector<const Solid*>& voids,
                                                  const Vec3d& origin, const Vec3d& direction) {
  const std::optional<Solid::Passage> through = solid.passage(origin, direction);
  if (!through) return std::nullopt;
  std::pair hit(through->enter, through->enter_normal);
  for (bool moved = true; moved;) {
    moved = false;
    for (const Solid* hole : voids) {
      const std::optional<Solid::Passage> gap = hole->passage(origin, direction);
      if (!gap || gap->enter > hit.first + written_rounding || gap->leave <= hit.first) continue;
      hit = {gap->leave, -gap->leave_normal};
      moved = true;
    }
  }
  return hit.first < through->leave - written_rounding ? std::optional(hit) : std::nullopt;
}

class Canvas {
 public:
  Canvas(const Bounds& seen, int width, int height)
      : width_(width),
        height_(height),
        scale_(std::max(seen.size().x / (width - 8), seen.size().y / (height - 8))),
        middle_(seen.middle()),
        pixels_(static_cast<size_t>(width) * height) {}

  /// `camera` is in the world with the piece at home. It looks along its -z.
  void draw(const Piece& piece, int index, const Rigidd& camera) {
    for (const Feature& feature : piece.features) {
      std::vector<const Solid*> voids;
      for (const Feature& other : piece.features) {
        for (const Solid& solid : other.voids) {
          if (other.cuts || &other == &feature) voids.push_back(&solid);
        }
      }
      for (const Solid& solid : feature.material) draw_solid(solid, voids, index, camera);
    }
  }

  /// Runs of equal pixels, as one path for each colour.
  [[nodiscard]] std::string paths(const Layout& layout) const {
    std::map<std::string, std::string> runs;
    for (int y = 0; y < height_; ++y) {
      for (int x = 0, start = 0, colour = -1; x <= width_; ++x) {
        const int next = x < width_ ? colour_at(layout, x, y) : -1;
        if (next == colour) continue;
        if (colour >= 0) runs[fmt::format("#{:06x}", colour)] += fmt::format("M{} {}h{}", start, y, x - start);
        start = x;
        colour = next;
      }
    }
    std::string text;
    for (const auto& [colour, path] : runs) text += fmt::format(R"(<path stroke="{}" d="{}"/>)", colour, path);
    return text;
  }

  /// In pixels, for a point in the camera's frame.
  [[nodiscard]] std::pair<double, double> spot(const Vec3d& point) const {
    return {(point.x - middle_.x) / scale_ + width_ / 2.0, (middle_.y - point.y) / scale_ + height_ / 2.0};
  }

 private:
  void draw_solid(const Solid& solid, const std::vector<const Solid*>& voids, int index, const Rigidd& camera) {
    Bounds bounds;
    solid.extend(bounds, camera.inverse());
    const auto [left, bottom] = spot(bounds.low);
    const auto [right, top] = spot(bounds.high);
    const Vec3d lamp = camera.rotation * normalized({-0.4, 0.7, 0.6});
    for (int y = std::max(0, static_cast<int>(top)); y <= std::min(height_ - 1, static_cast<int>(bottom)); ++y) {
      for (int x = std::max(0, static_cast<int>(left)); x <= std::min(width_ - 1, static_cast<int>(right)); ++x) {
        const Vec3d origin = camera * Vec3d{middle_.x + (x + 0.5 - width_ / 2.0) * scale_,
                                            middle_.y - (y + 0.5 - height_ / 2.0) * scale_, 0};
        const auto hit = first_hit(solid, voids, origin, -camera.rotation.z);
        Pixel& pixel = pixels_[y * width_ + x];
        if (hit && hit->first < pixel.depth)
          pixel = {hit->first, index, 0.7 + std::round(5 * dot(hit->second, lamp)) * 0.06};
      }
    }
  }

  [[nodiscard]] int colour_at(const Layout& layout, int x, int y) const {
    const Pixel& pixel = pixels_[y * width_ + x];
    if (pixel.piece < 0) return -1;
    const auto drops_off = [&](int step) {
      return pixels_[std::min<size_t>(y * width_ + x + step, pixels_.size() - 1)].depth > pixel.depth + 6 * scale_;
    };
    const Vec3d colour =
        colour_of(layout.pieces[pixel.piece]) * (255 * (drops_off(1) || drops_off(width_) ? 0.45 : pixel.light));
    return static_cast<int>(colour.x) * 65536 + static_cast<int>(colour.y) * 256 + static_cast<int>(colour.z);
  }

  int width_, height_;
  double scale_;  // Millimetres in a pixel.
  Vec3d middle_;
  std::vector<Pixel> pixels_;
};

}  // namespace

std::string picture(const Layout& layout, const std::vector<int>& pieces, const std::vector<Rigidd>& moves, int width,
                    int height) {
  const Rigidd camera = frame_at({}, normalized({0.5, -0.75, 0.55}), {0.75, 0.5, 0});
  Bounds seen;
  for (const int index : pieces) {
    const Piece& piece = layout.pieces[index];
    if (piece.features.empty()) continue;
    const Bounds bounds = piece.bounds_in(moves[piece.body].inverse() * camera);
    seen.include(bounds.low);
    seen.include(bounds.high);
  }
  if (seen.size().x <= 0) return "";
  Canvas canvas(seen, width, height);
  for (const int index : pieces)
    canvas.draw(layout.pieces[index], index, moves[layout.pieces[index].body].inverse() * camera);
  std::string cables;
  for (const Mechanism::Joint& joint : layout.mechanism.joints) {
    if (joint.type != Mechanism::Joint::Type::cable || pieces.size() < layout.pieces.size()) continue;
    const auto [x1, y1] = canvas.spot(camera.inverse() * (moves[joint.from] * joint.start));
    const auto [x2, y2] = canvas.spot(camera.inverse() * (moves[joint.to] * joint.end));
    cables += fmt::format(R"(<path stroke="#333" d="M{:.0f} {:.0f}L{:.0f} {:.0f}"/>)", x1, y1, x2, y2);
  }
  return fmt::format(
      R"(<svg xmlns="http://www.w3.org/2000/svg" role="img" width="{0}" height="{1}" viewBox="0 -0.5 {0} {1}" stroke-width="1.2">{2}{3}</svg>)",
      width, height, canvas.paths(layout), cables);
}

}  // namespace mperl::detail::scad
