// A motor stands behind a wall, with its shaft on z. The part that it turns has a hub or a horn seat.

motor_wall = 5;

module nema17_mount(depth = 42) {
  hole(22.4, -motor_wall, 0);
  for (x = [-15.5, 15.5], y = [-15.5, 15.5]) translate([x, y, 0]) screw_hole(3, -motor_wall, 0);
  half = 21.3 + clearance;
  block([-half, -half, -motor_wall - depth], [half, half, -motor_wall]);
}

// For a 5 mm shaft. An M3 set screw from -x bears on the shaft's flat, through a nut that enters from the face.
module shaft_hub(thickness, radius) {
  hole(5, -thickness - 2, 0);
  translate([0, 0, -5]) rotate([0, -90, 0]) {
    screw_hole(3, 0, radius + 6);
    translate([0, 0, 4.5]) nut_slot(3, 6);
  }
}

module nema17(length = 40, shaft = 22) {
  translate([0, 0, -motor_wall - length]) linear_extrude(length) offset(delta = 4, chamfer = true) square(34.3, true);
  rod(22, -motor_wall, 2 - motor_wall);
  rod(5, -motor_wall, shaft - motor_wall);
}

// Hobby servos. Clones differ, so measure yours.
// Length, width, shaft from the end, span of the tabs, [x, y] between screws, screw, depth below the tabs,
// top of the horn above the tabs, horn diameter, and the circle of the horn's screws.
mg996r = [40.7, 19.7, 10, 54.5, [49, 10], 4, 27, 15, 21, 14];
sg90 = [22.8, 12.6, 6, 32.5, [28, 0], 2, 16, 13, 21, 14];

// The body lies toward +x, and its tabs are screwed to the back of the wall.
module servo_mount(servo) translate([servo[0] / 2 - servo[2], 0, 0]) {
  half = [servo[0], servo[1]] / 2 + [clearance, clearance];
  block([-half[0], -half[1], -motor_wall - 1], [half[0], half[1], overcut]);
  block([-servo[3] / 2 - 1, -half[1], -motor_wall - servo[6] - 2], [servo[3] / 2 + 1, half[1], -motor_wall]);
  for (x = [-1, 1], y = [-1, 1]) translate([x * servo[4][0], y * servo[4][1], 0] / 2) screw_hole(servo[5], -motor_wall, 0);
}

// A recess for the round horn, two screws into it, and a way through to the horn's own screw.
module horn_seat(servo, thickness, gap) {
  hole(servo[8], min(-1, gap + motor_wall - servo[7]), 0);
  hole(6, -thickness, 0);
  for (y = [-1, 1]) translate([0, y * servo[9] / 2, 0]) screw_hole(2, -thickness, 0);
}

module hobby_servo(servo) {
  translate([servo[0] / 2 - servo[2], 0, -motor_wall]) {
    block([-servo[0] / 2, -servo[1] / 2, -servo[6]], [servo[0] / 2, servo[1] / 2, servo[7] - 6]);
    block([-servo[3] / 2, -servo[1] / 2, -2.5], [servo[3] / 2, servo[1] / 2, 0]);
  }
  rod(6, -motor_wall, servo[7] - motor_wall);
  rod(servo[8], servo[7] - motor_wall - 2, servo[7] - motor_wall);
}
