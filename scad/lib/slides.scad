// A lead-screw slide along z: two 8 mm rails between end blocks, a T8 screw between them, and a carriage.

rail_offset = 19;

module on_rails() for (y = [-rail_offset, rail_offset]) translate([0, y, 0]) children();

// Two LM8UU bearings press in. The T8 nut's flange is screwed to the face.
module carriage_seat(thickness) {
  on_rails() hole(15, -thickness, 0);
  hole(10.2, -thickness, 0);
  for (angle = [45 : 90 : 315]) rotate(angle) translate([8, 0, 0]) screw_hole(3, -thickness, 0);
}

// Each rail stands in a blind hole, and a set screw cuts its own thread to hold it.
module rail_sockets(depth) on_rails() {
  hole(8, -depth, 0);
  translate([0, 0, -depth / 2]) along_x() rod(2.6, -30, 0);
}

// The end that is far from the motor lets the screw turn freely in it.
module rail_end_seat(thickness) {
  rail_sockets(thickness - 2);
  hole(8.4, -thickness, 0);
}

// The motor, whose shaft is the lead screw, is fixed to the back with long screws.
module rail_motor_seat(thickness) {
  rail_sockets(thickness - 2);
  hole(22.4, -thickness, 0);
  for (x = [-15.5, 15.5], y = [-15.5, 15.5]) translate([x, y, 0]) screw_hole(3, -thickness, 0);
}

module lead_nut() {
  rod(22, 0, 3.5);
  rod(10.2, -11.5, 0);
}
