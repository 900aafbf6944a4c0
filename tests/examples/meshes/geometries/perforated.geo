// A plate with round corners, a round hole and a slender elliptic one.
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 2, 1, 0.3};
Disk(2) = {0.5, 0.5, 0, 0.15};
Disk(3) = {1.3, 0.4, 0, 0.35, 0.04};
BooleanDifference{ Surface{1}; Delete; }{ Surface{2, 3}; Delete; }
Mesh.MeshSizeMax = 0.3;
