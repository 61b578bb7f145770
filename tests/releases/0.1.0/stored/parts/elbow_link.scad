// elbow_link: print 2. Millimetres, lying as it is printed.
include <lib/mperl.scad>
clearance = 0.2;
bearing = [5, 16, 5];

module part_elbow_link() difference() {
  union() {
    at([0, 0, 0], [180, 0, 0]) web([[0, 0, 13], [140, 0, 13]], 12);
  }
  at([0, 0, 0], [180, 0, 0]) bearing_seat(12);
  at([140, 0, 0], [180, 0, 180]) pin_seat(12);
  at([0, 0, 0], [180, 0, 0]) lightening(15, 125, 14, 12);
}

part_elbow_link();
