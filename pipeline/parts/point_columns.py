"""Which column of a point's signal holds which component of stress or strain."""

from notchlife.case.signal import SignalFile
from notchlife.core.errors import InputError
from notchlife.core.headings import split_unit
from notchlife.core.units import kind_of
from notchlife.solvers.tensors import COMPONENTS

STRESSES = tuple(f"s{axes}" for axes in COMPONENTS)
STRAINS = ("exx", "eyy", "ezz", "gxy", "gyz", "gxz")
_NUMBERS = ("11", "22", "33", "12", "23", "13")
_OTHER_NAMES = {
    "sxx": ("stress", "sigma", "axial", "axial_stress", "sx", "sigma_x", "σ"),
    "syy": ("sy", "sigma_y"),
    "szz": ("sz", "sigma_z"),
    "sxy": ("tau", "shear", "shear_stress", "txy", "tau_xy", "τ"),
    "syz": ("tyz", "tau_yz"),
    "sxz": ("szx", "txz", "tzx", "tau_xz"),
    "exx": ("strain", "eps", "axial_strain", "e11", "ε"),
    "eyy": ("e22",),
    "ezz": ("e33",),
    "gxy": ("gamma", "shear_strain", "γ"),
}


def recognised(table: SignalFile) -> dict[str, str]:
    """The heading of each component that the table holds under a usual name."""
    found = {}
    for index, component in enumerate(STRESSES + STRAINS):
        names = [component, *_OTHER_NAMES.get(component, ())]
        if component in STRESSES:
            names += [f"s{_NUMBERS[index]}", f"sigma_{COMPONENTS[index]}"]
        present = [name for name in names if name in table]
        if len(present) > 1:
            raise InputError(
                f"{table.path}: both {present[0]!r} and {present[1]!r} stand for {component}. "
                "Choose with load.columns."
            )
        if present:
            found[component] = present[0]
    if not found:
        raise InputError(
            f"{table.path} has no column that is known as a stress or strain, only "
            f"{', '.join(table.headings[:12])}. Name them sxx, sxy, exx and so on, or assign them: "
            f"load.columns = {{ {_example(table)} }}. A column that states no unit must be in MPa "
            "or plain strain."
        )
    return found


def _example(table: SignalFile) -> str:
    """It names a column only if the unit shows what that holds."""
    for heading in filter(None, table.headings):
        if (kind := kind_of(split_unit(heading)[1])) in ("stress", "strain"):
            return f'{"sxx" if kind == "stress" else "exx"} = "{heading}"'
    return 'sxx = "HEADING"'
