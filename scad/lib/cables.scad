// A winch is a drum on a motor's shaft. Its cable leaves through a guide at the point where the model anchors it.

// Holds a bought ceramic eyelet, 6 mm outside.
module cable_guide(thickness) hole(6, -thickness, 0);

// A hole to tie a cable through.
module cable_tie(thickness) hole(3, -thickness, 0);

// The hub is below z = 0, and the cable winds below it, between the flanges.
module winch_drum(diameter = 20, width = 20, hub = 10) difference() {
  flange = diameter / 2 + 5;
  // The far flange is a cone, which prints without support.
  rotate_extrude() polygon([[0, 0], [flange, 0], [flange, -hub], [diameter / 2, -hub], [diameter / 2, -hub - width],
                            [flange, -hub - width - 5], [0, -hub - width - 5]]);
  shaft_hub(hub + 4, flange);
  translate([0, diameter / 2 + 2, 0]) hole(2, -hub, 0);
}

module cable(from, to) hull() for (point = [from, to]) translate(point) sphere(d = 4, $fn = 6);
