; An 80 mm square with a circle in it, for desk_plotter.mperl.
G21 G90
G0 X-40 Y190
G1 X40 F6000
G1 Y110
G1 X-40
G1 Y190
G0 X0 Y180
G2 J-30
