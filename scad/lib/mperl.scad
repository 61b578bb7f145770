// MPERL's part library, version 1. Lengths are millimetres.
//
// A part is a union of webs and bars, less the seats that its joints need. A seat is drawn with its axis on z and the
// face that looks at the mating part on z = 0; the material is below, down to -thickness.
//
// Set `clearance` and `bearing` after including this file to change them for one part.

clearance = 0.2;  // Added to the diameter of every hole, and taken off every plug.
bearing = [5, 16, 5];  // Bore, outside diameter, width.
$fn = 32;

include <shapes.scad>
include <fasteners.scad>
include <beams.scad>
include <hinges.scad>
include <motors.scad>
include <slides.scad>
include <rod_ends.scad>
include <cables.scad>
include <plates.scad>
