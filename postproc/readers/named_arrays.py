"""Which stress, strain or displacement the components of a named array hold."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from notchlife.core.arrays import Floats
from notchlife.core.errors import InputError
from notchlife.core.notes import note
from notchlife.geometries.readers.vtu_files import VTK_READERS
from notchlife.postproc.readers.names import (
    ORDER,
    TENSORS,
    column_name,
    component,
    field_name,
    renamed,
)
from notchlife.postproc.readers.source import Hints, Shear
from notchlife.solvers.tensors import from_matrix

POSITION_SUFFIX = re.compile(r"(?i)_(centroid|integration_?points?|nodal)(.*)")


class OpenOrderError(InputError):
    def __init__(self, message: str, width: int = 0) -> None:
        super().__init__(message)
        self.width = width


def array_columns(
    path: Path, name: str, values: Floats, own_names: Sequence[str], hints: Hints
) -> tuple[dict[str, Floats], Shear | None]:
    """The columns of an array (sites, components), and the shear convention if that is evident."""
    ours = POSITION_SUFFIX.sub("", renamed(name, hints.names))
    field, width = field_name(ours), values.shape[1]
    if width == 1:
        return {
            "PEEQ" if field == "PE" and path.suffix == ".vtu" else column_name(ours): values[:, 0]
        }, None
    if field == "U":
        return {f"U{axis + 1}": values[:, axis] for axis in range(min(width, 3))}, None
    if field not in TENSORS:
        return {}, None
    if width == 9 and not own_names:
        matrices = values.reshape(-1, 3, 3)
        symmetric = from_matrix(matrices)
        if (np.abs(matrices - matrices.transpose(0, 2, 1)) > 0.01 * np.abs(values).max()).any():
            note(
                f"{path}: {name} is not symmetric, so it is no Cauchy stress or strain. Its "
                "symmetric part is used. Check that it is the right array."
            )
        return {f"{field}{pair}": symmetric[:, i] for i, pair in enumerate(ORDER)}, "tensor"
    names: Sequence[str] | None = own_names if any(map(component, own_names)) else hints.components
    if not names and width == 6 and path.suffix.lower() in (*VTK_READERS, ".vmap"):
        names = ORDER
        if values[:, 3:].any():
            note(
                f"{name} has no names for its components. They are taken in VTK's order, "
                f"{', '.join(ORDER)}. Confirm that with `components`, or give their order."
            )
    if not names or len(names) != width:
        raise OpenOrderError(
            f"{path}: {name} has {width} components, in an order that the file does not state. "
            f"Give `components`, such as {', '.join(ORDER[:width])}.",
            width,
        )
    # ccx2paraview appends invariants to the components.
    pairs = {pair: i for i, own in enumerate(names) if (pair := component(own))}
    from_abaqus = bool(own_names) and own_names[0] == f"{field}11"
    columns = {f"{field}{pair}": values[:, i] for pair, i in pairs.items()}
    return columns, "engineering" if from_abaqus else None
