// The few shapes that all parts are made of.

overcut = 0.05;  // A cut reaches this far past a face, so that no skin is left.

// Places children: moves, then turns about z, y and x in the order of a robot's poses.
module at(position, angles = [0, 0, 0]) translate(position) rotate(angles) children();

// The outline around circles, each [x, y, radius].
module around(circles) hull() for (c = circles) translate([c[0], c[1]]) circle(r = c[2]);

// A flat piece around circles, below z = 0.
module web(circles, thickness) translate([0, 0, -thickness]) linear_extrude(thickness, convexity = 4) around(circles);

// A box between two corners.
module block(low, high) translate(low) cube(high - low);

module rod(diameter, from, to) translate([0, 0, from]) cylinder(d = diameter, h = to - from);

// A hole that a rod of this diameter fits, though the printed circle is a polygon.
module hole(diameter, from, to) rod((diameter + clearance) / cos(180 / $fn), from - overcut, to + overcut);

// Turns z onto x, for holes across a part.
module along_x() rotate([0, 90, 0]) children();
module along_y() rotate([-90, 0, 0]) children();
