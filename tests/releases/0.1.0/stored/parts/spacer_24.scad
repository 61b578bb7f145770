// spacer_24: print 1. Millimetres, lying as it is printed.
include <lib/mperl.scad>
clearance = 0.2;
bearing = [5, 16, 5];

module part_spacer_24() difference() {
  union() {
    spacer(24);
  }
}

part_spacer_24();
