// A plate with a crack from its lower edge, which opens by a millionth of the plate's width.
x[] = {0, 3 - 4e-6, 3, 3 + 4e-6, 8, 8, 0};
y[] = {0, 0, 2, 0, 0, 5, 5};
For i In {1 : 7}
  Point(i) = {x[i - 1], y[i - 1], 0, 0.4};
EndFor
For i In {1 : 7}
  Line(i) = {i, i % 7 + 1};
EndFor
Curve Loop(1) = {1 : 7};
Plane Surface(1) = {1};
