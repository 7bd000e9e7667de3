"""The axes in which a solver writes an element's stress, as a deck defines them."""

from dataclasses import dataclass, replace

import numpy as np

from notchlife.core.arrays import Floats

_NEARLY_PARALLEL = np.sin(np.radians(0.1))


def unit(vectors: Floats) -> Floats:
    """NaN for a vector of no length, such as the radial direction on the axis."""
    length = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return vectors / np.where(length > 0, length, np.nan)


@dataclass(frozen=True, eq=False)
class Orientation:
    """An *ORIENTATION, in the coordinates of the assembly."""

    system: str
    """RECTANGULAR, ZRECTANGULAR, CYLINDRICAL or SPHERICAL. Any other has no known axes."""
    points: Floats
    """a, b and the origin c, (3, 3)."""
    turn_axis: int = 0
    """The local axis of the further rotation, from 0. It is the normal of a shell."""
    turn: float = 0.0
    """That rotation, in degrees."""

    def moved(self, rotation: Floats, shift: Floats) -> "Orientation":
        return replace(self, points=self.points @ rotation.T + shift)

    def at(self, places: Floats) -> Floats:
        """The local axes as rows, (places, 3, 3). NaN where they are not defined."""
        a, b, c = self.points
        if self.system in ("RECTANGULAR", "ZRECTANGULAR"):
            first, third = unit(a - c), unit(np.cross(a - c, b - c))
            rows = [first, np.cross(third, first), third]
            rows = rows if self.system == "RECTANGULAR" else [rows[1], rows[2], rows[0]]
            axes = np.broadcast_to(np.array(rows), (len(places), 3, 3))
        elif self.system in ("CYLINDRICAL", "SPHERICAL"):
            pole = unit(b - a)
            hoop = unit(np.cross(pole, places - a))
            radial = unit(places - a) if self.system == "SPHERICAL" else np.cross(hoop, pole)
            axes = np.stack([radial, hoop, np.cross(radial, hoop)], axis=1)
        else:
            return np.full((len(places), 3, 3), np.nan)
        from scipy.spatial.transform import Rotation

        further = Rotation.from_rotvec(np.eye(3)[self.turn_axis] * self.turn, degrees=True)
        return further.as_matrix().T @ axes


def shell_axes(
    normals: Floats, places: Floats, orientation: Orientation | None, is_calculix: bool = False
) -> Floats:
    """ABAQUS's rule: 1 is the projection of x, or of z where x is within 0.1° of the normal.

    Under an orientation it is the projection of the axis that follows that of the further rotation.
    CalculiX instead puts the orientation's own axes in the place of x and z.
    """
    if orientation and is_calculix:
        own = orientation.at(places)
        is_along_x = np.linalg.norm(np.cross(own[:, 0], normals), axis=1) < _NEARLY_PARALLEL
        guide = np.where(is_along_x[:, None], own[:, 2], own[:, 0])
    elif orientation:
        guide = orientation.at(places)[:, (orientation.turn_axis + 1) % 3]
    else:
        is_along_x = np.hypot(normals[:, 1], normals[:, 2]) < _NEARLY_PARALLEL
        guide = np.eye(3)[np.where(is_along_x, 2, 0)]
    first = guide - (guide * normals).sum(axis=1, keepdims=True) * normals
    first = unit(np.where(np.linalg.norm(first, axis=1, keepdims=True) > 1e-6, first, 0))
    return np.stack([first, np.cross(normals, first), normals], axis=1)
