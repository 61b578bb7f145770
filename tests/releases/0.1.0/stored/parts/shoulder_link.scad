// shoulder_link: print 2. Millimetres, lying as it is printed.
include <lib/mperl.scad>
clearance = 0.2;
bearing = [5, 16, 5];

module part_shoulder_link() difference() {
  union() {
    at([0, 0, 12]) web([[0, 0, 13], [100, 0, 13]], 12);
  }
  at([0, 0, 12]) bearing_seat(12);
  at([100, 0, 0], [180, 0, 180]) shaft_hub(12, 17);
  at([0, 0, 12]) lightening(15, 85, 14, 12);
}

part_shoulder_link();
