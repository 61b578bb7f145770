// base_plate: print 1. Millimetres, lying as it is printed.
include <lib/mperl.scad>
clearance = 0.2;
bearing = [5, 16, 5];

module part_base_plate() difference() {
  union() {
    at([0, 0, 0], [180, 0, 0]) platform([[[-32, -32, 7], [-32, 32, 7], [112, -32, 7], [112, 32, 7]]], [[-32, -32, 4.3], [-32, 32, 4.3], [112, -32, 4.3], [112, 32, 4.3]], 12);
  }
  at([0, 0, 0], [180, 0, -90]) nema17_mount();
  at([80, 0, 0], [180, 0, -90]) nema17_mount();
}

part_base_plate();
