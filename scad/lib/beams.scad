// Beams lie along x.

// A solid square beam from 0 to `length`.
module bar(length, side) block([0, -side / 2, -side / 2], [length, side / 2, side / 2]);

// Cut from a flat beam, these windows leave a ladder between x = from and x = to.
module lightening(from, to, width, thickness, rung = 4) {
  count = ceil((to - from) / 30);
  pitch = (to - from + rung) / count;
  translate([0, 0, -thickness - overcut]) linear_extrude(thickness + 2 * overcut) for (i = [0 : count - 1])
    around([[from + i * pitch + width / 2, 0, width / 2], [from + (i + 1) * pitch - rung - width / 2, 0, width / 2]]);
}

plug_length = 30;
plug_screws = [8, 22];

// The end for a bought square tube whose inside is `side`. It starts at x = 0, and is flush with the part's underside.
module tube_plug(side) difference() {
  block([-1, -(side - clearance) / 2, -side / 2], [plug_length, (side - clearance) / 2, side / 2 - clearance]);
  for (x = plug_screws) translate([x, 0, 0]) along_y() screw_hole(3, -side, side);
}

module square_tube(length, outside, inside) difference() {
  bar(length, outside);
  translate([-1, 0, 0]) bar(length + 2, inside);
}

// A TAL220 bar load cell. Clones differ, so measure yours.
load_cell_size = [80, 12.7, 12.7];
load_cell_holes = [5, 20];

// Holds one end of a load cell that starts at x = 0 and bends along y. The cell's middle stays free.
module load_cell_pocket(side, screw_size) difference() {
  face = load_cell_size[1] / 2;
  union() {
    block([-side, -side / 2, -side / 2], [-clearance, face + 10, side / 2]);
    block([-side, face, -side / 2], [26, face + 10, side / 2]);
  }
  for (x = load_cell_holes) translate([x, 0, 0]) along_y() screw_hole(screw_size, face, face + 10);
}

module load_cell() bar(load_cell_size[0], load_cell_size[1]);
