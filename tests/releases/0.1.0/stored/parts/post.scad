// post: print 4. Millimetres, lying as it is printed.
include <lib/mperl.scad>
clearance = 0.2;
bearing = [5, 16, 5];

module part_post() difference() {
  union() {
    at([0, 0, 40]) post(40);
  }
}

part_post();
