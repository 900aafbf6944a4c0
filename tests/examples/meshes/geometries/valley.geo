// A winding outline in the coordinates of a map, in metres and at an altitude. The first mesh is
// too coarse for its bays.
n = 48;
For i In {1 : n}
  t = 2 * Pi * i / n;
  r = 1 + 0.3 * Cos(2 * t + 0.5) + 0.2 * Sin(5 * t) + 0.08 * Cos(11 * t);
  Point(i) = {431000 + 700 * r * Cos(t), 5093000 + 1800 * r * Sin(t), 3100, 600};
EndFor
Spline(1) = {1 : n, 1};
Curve Loop(1) = {1};
Plane Surface(1) = {1};
