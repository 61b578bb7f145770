// pen_link: print 1. Millimetres, lying as it is printed.
include <lib/mperl.scad>
clearance = 0.2;
bearing = [5, 16, 5];

module part_pen_link() difference() {
  union() {
    at([0, 0, 0], [180, 0, 0]) web([[0, 0, 13], [0, 0, 6]], 12);
    at([0, 0, 0], [180, 0, 0]) rod(20, -32, -11);
  }
  at([0, 0, 0], [180, 0, 0]) pin_seat(12);
  at([0, 0, 0], [180, 0, 0]) tool_mount(-32, -12, 14, 10);
}

part_pen_link();
