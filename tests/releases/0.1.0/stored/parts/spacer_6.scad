// spacer_6: print 3. Millimetres, lying as it is printed.
include <lib/mperl.scad>
clearance = 0.2;
bearing = [5, 16, 5];

module part_spacer_6() difference() {
  union() {
    spacer(6);
  }
}

part_spacer_6();
