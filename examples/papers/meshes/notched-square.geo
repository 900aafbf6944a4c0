// (-1, 1)^2 less [1/2, 1)^2. Mesh it with: gmsh -2 -format msh22 notched-square.geo
h = 0.2;
Point(1) = {-1, -1, 0, h}; Point(2) = {1, -1, 0, h}; Point(3) = {1, 0.5, 0, h};
Point(4) = {0.5, 0.5, 0, h}; Point(5) = {0.5, 1, 0, h}; Point(6) = {-1, 1, 0, h};
For i In {1:6}
  Line(i) = {i, i % 6 + 1};
EndFor
Curve Loop(1) = {1:6};
Plane Surface(1) = {1};
Physical Surface(1) = {1};
Mesh.Algorithm = 5; // Delaunay
