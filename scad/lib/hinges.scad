// A hinge is a screw through two bearings in one part and a spacer, into a nut in the other.

// A bearing presses into each face, with a lip between them.
module bearing_seat(thickness) {
  hole(bearing[1], -bearing[2], 0);
  hole(bearing[1], -thickness, -thickness + bearing[2]);
  hole(bearing[1] - 2.5, -thickness, 0);
}

// The screw's hole, with its nut let into the back face.
module pin_seat(thickness) {
  screw_hole(bearing[0], -thickness, 0);
  translate([0, 0, -thickness - overcut]) nut_trap(bearing[0], nut_height(bearing[0]) + overcut);
}

// The same where the back face is covered: the nut slides in from +x.
module blind_pin_seat(depth, reach) {
  screw_hole(bearing[0], -depth, 0);
  translate([0, 0, -4 - nut_height(bearing[0])]) nut_slot(bearing[0], reach);
}

// Keeps the parts apart, and touches only the bearing's inner ring.
module spacer(length) difference() {
  rod(bearing[0] + 3, 0, length);
  hole(bearing[0], 0, length);
}

// The middle of a universal joint or a wrist, with a seat in two of its faces.
module cross_block(side) cube(side, center = true);

module ball_bearing() difference() {
  rod(bearing[1], 0, bearing[2]);
  rod(bearing[0], -1, bearing[2] + 1);
}
