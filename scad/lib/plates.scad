// Platforms and bases are plates, shaped from where the legs attach. Each leg's seat is on a bracket.

// One spoke for each list of circles. Holes are [x, y, diameter].
module platform_outline(spokes, holes) difference() {
  for (circles = spokes) around(circles);
  for (h = holes) translate([h[0], h[1]]) circle(d = (h[2] + clearance) / cos(180 / $fn));
}

module platform(spokes, holes, thickness) translate([0, 0, -thickness]) linear_extrude(thickness, convexity = 10)
  platform_outline(spokes, holes);

// A round deck, under which the brackets of the wheels' motors hang.
module wheeled_base(radius, holes, thickness) platform([[[0, 0, radius]]], holes, thickness);

// The foot of a bracket stands on z = 0. Screws are [x, y].
module bracket_foot(low, high, screws, thickness) linear_extrude(thickness, convexity = 10)
  difference() {
    translate(low) square(high - low);
    for (point = screws) translate(point) circle(d = thread(4)[1] + clearance);
  }

// A leg under a base, with a screw through it into the bench.
module post(length) difference() {
  rod(14, -length, 0);
  screw_hole(4, -length, 0);
}

// Grips a pen or a tool's 10 mm shank, with a set screw from -x that cuts its own thread.
module tool_mount(from, to, reach, diameter = 10) {
  hole(diameter, from, to);
  translate([0, 0, from + 6]) along_x() rod(2.6, -reach, 0);
}

module omni_wheel(diameter = 58, width = 26) {
  rod(diameter - 14, 0, width);
  for (i = [0 : 9]) rotate(36 * i) translate([diameter / 2 - 6, 0, width * (i % 2 == 0 ? 0.27 : 0.73)])
    along_y() rod(12, -8, 8, $fn = 12);
}
