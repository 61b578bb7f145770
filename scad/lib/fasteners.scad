// Metric cap screws and nuts, by thread diameter.

// Thread, clearance hole, nut across flats, nut height, head diameter, head height.
threads = [[2, 2.2, 4, 1.6, 3.8, 2], [3, 3.2, 5.5, 2.4, 5.5, 3], [4, 4.3, 7, 3.2, 7, 4], [5, 5.3, 8, 4.7, 8.5, 5],
           [8, 8.4, 13, 6.8, 13, 8]];

function thread(size) = [for (row = threads) if (row[0] == size) row][0];
function nut_width(size) = thread(size)[2] + clearance;
function nut_height(size) = thread(size)[3] + clearance;

module screw_hole(size, from, to) hole(thread(size)[1], from, to);

// A six-sided pocket from z = 0 upward.
module nut_trap(size, depth) cylinder(d = nut_width(size) / cos(30), h = depth, $fn = 6);

// A pocket for a nut on the z axis, from z = 0 upward, that the nut enters from +x.
module nut_slot(size, reach) hull() for (x = [0, reach]) translate([x, 0, 0]) nut_trap(size, nut_height(size));

// Bought parts, for the assembly. A screw's head stands on z = 0.
module screw(size, length) {
  rod(thread(size)[4], 0, thread(size)[5]);
  rod(size, -length, 0);
}

module nut(size) cylinder(d = thread(size)[2] / cos(30), h = thread(size)[3], $fn = 6);
