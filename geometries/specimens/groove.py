"""A tool mark: half an ellipse in the surface of a wide strip."""

from itertools import pairwise

from notchlife.geometries.mesh import Mesh
from notchlife.geometries.meshing.gmsh_session import extract_mesh, gmsh_session, size_by_formula

_EXTENT = 200.0
"""Of the strip, in widths of the groove."""


def groove_mesh(depth: float) -> Mesh:
    """Six-node triangles on one side of a groove of unit width. x is the depth, y the feed.

    The node sets are `ligament` (y = 0), `far_side` and `end`.
    """
    outline = [(depth, 0.0), (_EXTENT, 0.0), (_EXTENT, _EXTENT), (0.0, _EXTENT), (0.0, 0.5)]
    with gmsh_session() as gmsh:
        geo = gmsh.model.geo
        points = [geo.addPoint(x, y, 0) for x, y in outline]
        curves = [geo.addLine(a, b) for a, b in pairwise(points)]
        major = points[0] if depth > 0.5 else points[-1]
        curves.append(geo.addEllipseArc(points[-1], geo.addPoint(0, 0, 0), major, points[0]))
        geo.addPlaneSurface([geo.addCurveLoop(curves)])
        geo.synchronize()
        for name, curve in zip(("ligament", "far_side", "end"), curves, strict=False):
            gmsh.model.addPhysicalGroup(1, [curve], name=name)
        # The ellipse's radius is 1 / (4 depth) at the root and 2 depth² at the mouth.
        root = f"{min(0.25 / depth, 0.5) / 20:.12f} + 0.15 * Sqrt((x - {depth:.12f})^2 + y^2)"
        mouth = f"{min(depth**2, 0.1):.12f} + 0.4 * Sqrt(x^2 + (y - 0.5)^2)"
        size_by_formula(gmsh, f"Min({root}, {mouth})")
        gmsh.option.setNumber("Mesh.ElementOrder", 2)
        gmsh.model.mesh.generate(2)
        return extract_mesh(gmsh, 2)
