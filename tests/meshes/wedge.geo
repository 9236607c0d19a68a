// The geometry of the .msh files here: a channel with a wedge on its floor. With Gmsh 4.8,
//   gmsh -2 wedge.geo -format msh22|msh41 [-bin] [-setnumber groups 0] [-save_all] [-save_parametric -order 2]
DefineConstant[groups = 1, quadrilaterals = 0];
Point(1) = {0, 0, 0, 0.5};
Point(2) = {0.5, 0, 0, 0.5};
Point(3) = {1.5, 0.2, 0, 0.5};
Point(4) = {1.5, 1, 0, 0.5};
Point(5) = {0, 1, 0, 0.5};
Point(6) = {9, 9, 0, 0.5};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {4, 5};
Line(5) = {5, 1};
Curve Loop(1) = {-5, -4, -3, -2, -1};
Plane Surface(1) = {1};
If (groups)
  Physical Curve("solid wall", 1) = {1, 2};
  Physical Curve("outlet", 2) = {3};
  Physical Curve(7) = {4, 5};
  Physical Surface("gas", 8) = {1};
  Physical Surface("gas again", 9) = {1};
EndIf
If (quadrilaterals)
  Recombine Surface{1};
EndIf
