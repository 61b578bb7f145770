// A ball joint is a bought M5 rod end. A screw through its ball and a cone holds it to one part; its shank screws into
// a nut in the other.

module stud_seat(thickness) screw_hole(5, -thickness, 0);

// The taper gives the rod end room to swivel.
module stud_cone(length) difference() {
  cylinder(d1 = 11.5, d2 = 7.6, h = length);
  hole(5, 0, length);
}

// The shank enters the face.
module shank_seat() {
  screw_hole(5, -15, 0);
  translate([0, 0, -3 - nut_height(5)]) nut_slot(5, 10);
}

// Joins a rod end to a bought round rod, which is glued in from below.
module rod_end_holder(rod_diameter = 8, length = 40) difference() {
  rod(14, -length, 0);
  shank_seat();
  hole(rod_diameter, -length, -17);
}

// The ball is at the origin, and the shank points down.
module rod_end() {
  sphere(d = 14);
  rod(5, -33, 0);
}
