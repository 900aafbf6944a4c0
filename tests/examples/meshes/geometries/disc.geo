// The unit disc, from four arcs.
Point(5) = {0, 0, 0};
For i In {1 : 4}
  Point(i) = {Cos(i * Pi / 2), Sin(i * Pi / 2), 0, 0.4};
EndFor
For i In {1 : 4}
  Circle(i) = {i, 5, i % 4 + 1};
EndFor
Curve Loop(1) = {1 : 4};
Plane Surface(1) = {1};
