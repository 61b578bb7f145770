#pragma once

#include <mperl/model.hpp>
#include <string>
#include <vector>

#include "model/tree.hpp"
#include "scad/layout/solid.hpp"

namespace mperl::detail::scad {

/// A robot as a builder sees it: rigid bodies and the joints between them, in the world, with the robot at home.
struct Mechanism {
  struct Joint {
    enum class Type { hinge, slide, ball, cable };
    Type type = Type::hinge;
    int part = 0;
    int parameter = -1;
    /// The bodies of its input and its output.
    int from = 0, to = 0;
    /// Its origin on each of them. They differ for a slide and a cable.
    Vec3d start, end;
    Vec3d axis;
    bool driven = false;
    /// How far a slide's output can go along the axis from where it is at home.
    double back = 0, forth = 0;

    [[nodiscard]] int other(int body) const { return body == from ? to : from; }
    [[nodiscard]] const Vec3d& point_on(int body) const { return body == from ? start : end; }
  };

  struct Body {
    std::string name;
    /// A link that moves with it.
    int link = 0;
    std::vector<int> joints;
    /// The parts whose mass and shapes are on it.
    std::vector<int> parts;
    /// The OmniBase that carries it, or -1.
    int wheels = -1;
  };

  explicit Mechanism(const Model& model);

  [[nodiscard]] const ComponentData& component(int part) const { return data.parts[part].component.data(); }
  [[nodiscard]] const std::string& name(const Joint& joint) const { return data.parts[joint.part].name; }
  [[nodiscard]] Rigidd at_home(const LinkFrame& frame) const;
  /// The mean of a body's joints, but for one. If it has no other, the farthest of its frames.
  [[nodiscard]] Vec3d rest_of(int body, int joint) const;
  /// Takes each body from home to a configuration.
  [[nodiscard]] std::vector<Rigidd> displacements(const std::vector<double>& values) const;

  Model model;
  const ModelData& data;
  /// Body 0 is the ground.
  std::vector<Body> bodies;
  std::vector<int> body_of_link;
  std::vector<Joint> joints;
  /// Home, then up to ten poses across the workspace, and the displacements at each.
  std::vector<std::vector<double>> samples;
  std::vector<std::vector<Rigidd>> moves;
  /// Components that have no design.
  std::vector<std::string> problems;

 private:
  void find_bodies();
  void add_joint(int link);
  void name_bodies();

  std::vector<Rigidd> home_;  // Of each link, in millimetres.
};

}  // namespace mperl::detail::scad
