"""A cruciform, tee or butt joint in plane strain, under tension and bending."""

from dataclasses import replace
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from notchlife.case.load_units import Target
from notchlife.case.named_loads import LoadVariation, NamedLoads, scaled
from notchlife.case.section import Section
from notchlife.case.service import ServiceCase
from notchlife.case.solver import MeshSection, SolverSection
from notchlife.core.arrays import Floats
from notchlife.core.errors import InputError
from notchlife.findings import Findings, Picture, Solved
from notchlife.geometries.mesh import Mesh
from notchlife.geometries.specimens.welded_joint import Joint, WeldedJoint
from notchlife.parts.boundary_marks import mark_boundary
from notchlife.parts.own_loads import closed_waveforms
from notchlife.report.weld_pictures import joint_figure
from notchlife.solvers import Displacement, Force, Model, Superposition, Table, Torque
from notchlife.solvers.analysis import cycle_times, solve_superposed
from notchlife.solvers.duty import Duty
from notchlife.solvers.loads import Load
from notchlife.solvers.tensors import to_matrix
from notchlife.solvers.waveforms import Waveform
from notchlife.stopwatch import Stopwatch

LOADS = ("axial", "bending")
_IN_TURN = [Table([0.0, 1.0, 2.0], row) for row in ([0.0, 1.0, 0.0], [0.0, 0.0, 1.0])]


class JointGeometry(Section):
    """The loaded plate lies along x, and the weld runs along z."""

    kind: Literal["welded-joint"]
    joint: Joint
    """The kind of welded joint: an attachment on both faces, on one, or none."""
    thickness: float = Field(ge=0.1, le=1000)
    """The thickness of the joint's loaded plate, mm."""
    attachment_thickness: float | None = Field(default=None, gt=0)
    """The thickness of the plate across the loaded one, mm. By default they are equal."""
    leg: float | None = Field(default=None, gt=0)
    """The leg of a fillet weld along the loaded plate, mm. It is 1.41 times the throat at 45°."""
    cap_width: float | None = Field(default=None, gt=0)
    """The width of a butt weld's cap from toe to toe, mm. By default the plate's thickness."""
    caps: Literal[1, 2] = 2
    """The number of faces on which a butt weld has a cap."""
    flank_angle: float | None = Field(default=None, ge=5, le=80)
    """The angle between the weld and the loaded plate, degrees. By default 45, or 30 for a butt
    weld."""
    load_carrying: bool = False
    """Whether the loaded plate of a cruciform or tee ends at the joint, so that the welds carry its
    load."""
    root_gap: float = Field(default=0.0, ge=0)
    """The unfused width at the weld's root, mm; 0 is fully fused."""
    root_shape: Literal["keyhole", "u"] = "keyhole"
    """How an unfused root is rounded. A keyhole cuts into the continuous plate, and a U lies
    beside it."""
    radius: float = Field(default=1.0, gt=0)
    """The reference radius at every weld toe and root, mm."""
    misalignment: float = 0.0
    """The offset between the mid-planes of the two loaded plates, mm."""
    angular_misalignment: float = Field(default=0.0, ge=-5, le=5)
    """The kink at the joint, degrees. Under tension a positive one adds stress on the +y face."""
    length: float | None = Field(default=None, gt=0)
    """The length between the joint's pinned ends, mm. By default they lie 20 thicknesses beyond the
    toes."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.joint != "butt" and self.leg is None:
            raise InputError("leg is missing. Give the fillet's leg: 1.41 times its throat.")
        self.build()
        return self

    @property
    def unused(self) -> list[str]:
        keys = ("leg", "attachment_thickness") if self.joint == "butt" else ("cap_width", "caps")
        return list(self.model_dump(include=set(keys), exclude_defaults=True))

    def build(self) -> WeldedJoint:
        is_butt = self.joint == "butt"
        own = {"kind", "cap_width", "caps"}
        given: dict[str, Any] = self.model_dump(exclude=own)
        given |= {
            "attachment_thickness": self.attachment_thickness or self.thickness,
            "leg": (self.cap_width or self.thickness) / 2 if is_butt else self.leg,
            "flank_angle": self.flank_angle or (30.0 if is_butt else 45.0),
        }
        return WeldedJoint(**given, both_caps=self.caps == 2)


class WeldedJointCase(ServiceCase):
    """A welded joint in plane strain, with the reference radius at its toes and roots."""

    geometry: JointGeometry
    load: NamedLoads = {}
    """The nominal stresses `axial` and `bending` in the loaded plate, MPa: as `axial_amplitude`,
    `axial_mean` and so on, or as tables [load.axial] and [load.bending]."""
    mesh: MeshSection = MeshSection()
    solver: SolverSection = SolverSection()

    @model_validator(mode="after")
    def _check_loads(self) -> Self:
        for name, load in self.load.items():
            if name not in LOADS:
                raise InputError(
                    f"load.{name} is not known. A joint takes axial_amplitude, axial_mean, "
                    "bending_amplitude, bending_mean and bending_phase."
                )
            if max(abs(load.amplitude), abs(load.mean)) > self.material.youngs_modulus:
                raise InputError(f"load.{name} is more than Young's modulus. Give it in MPa.")
        if not self._names:
            raise InputError("load is missing. Give axial_amplitude or bending_amplitude, in MPa.")
        self.check_named_loads(self.load, self._names)
        return self

    @property
    def _names(self) -> list[str]:
        """The loads that act. A spectrum that names none is axial."""
        named = set(self.load)
        for event in self.events.events if self.events else ():
            named |= set(event.load)
            if event.spectrum:
                followers = event.spectrum.load or "axial"
                named |= {followers} if isinstance(followers, str) else set(followers)
        return [name for name in LOADS if name in named]

    def load_target(self, name: str) -> Target:
        return Target("stress")

    def _waveforms(self) -> list[Waveform]:
        return [self.load.get(name, LoadVariation()).waveform() for name in LOADS]

    def model(self) -> Model:
        """A slice 1 mm long. A signal becomes one cycle, closed at its end."""
        waveforms, channels = self._waveforms(), self._channels([])[0]
        if channels:
            waveforms = closed_waveforms(channels)
        return self._model(self.geometry.build().mesh(self.mesh.refinement), *waveforms)

    def _channels(self, warnings: list[str]) -> tuple[tuple[Floats, Floats] | None, Duty | None]:
        channels, duty = self.service_loads(self.load, self._names, warnings)
        if not channels:
            return None, None
        return (channels[0], channels[1] @ np.equal.outer(self._names, LOADS)), duty

    def _model(self, mesh: Mesh, axial: Waveform, bending: Waveform) -> Model:
        joint = self.geometry.build()
        loads: list[Load] = [Displacement("left_pin", "y")]
        if joint.is_held:
            loads.append(Displacement("left", "x"))
        else:
            loads += [Displacement("left_pin", "x"), Displacement("right_pin", "y")]
        for end, sign in (("right", 1), ("left", -1))[: 2 - joint.is_held]:
            loads += [
                Force(end, "x", scaled(axial, sign * joint.thickness)),
                Torque(end, scaled(bending, -sign * joint.thickness**2 / 6)),
            ]
        return Model(mesh, replace(self.material.build(), hardening=None), loads, "plane-strain")

    def solve(self, stopwatch: Stopwatch) -> Solved:
        settings, notes = self.solver.build(), list[str]()
        channels, duty = self._channels(notes)
        with stopwatch.stage("mesh"):
            mesh = self.geometry.build().mesh(self.mesh.refinement)
        with stopwatch.stage("solve"):
            if channels:
                time, nominal = channels
            else:
                time = cycle_times(self._model(mesh, *self._waveforms()), settings.increments)
                nominal = np.column_stack([waveform(time) for waveform in self._waveforms()])
            model = self._model(mesh, *_IN_TURN)
            solution = solve_superposed(model, time, nominal, settings)
            history = replace(solution.history, duty=duty)
            solved = Solved.from_solution(replace(solution, history=history, elastic=history))
        solved.is_signal = bool(channels)
        mark_boundary(solved, model)
        solved.arrays["nominal_stress"] = nominal
        solved.warnings += notes
        return solved

    def measure(self, solved: Solved) -> Findings:
        history, joint = solved.elastic, self.geometry.build()
        assert history and history.mesh and isinstance(history.stress, Superposition)
        mesh, units, found = history.mesh, history.stress.units, Findings()
        for name in ("toe", "root")[: 1 + bool(joint.root_gap)]:
            axial, bending = _principal(units[:, mesh.node_sets[name]]).max(axis=1)
            found.summary["kt" if name == "toe" else "root_kt"] = {
                "axial": axial,
                "bending": bending,
            }
            text = f"{axial:.3f} and {bending:.3f}"
            found.headlines.append((f"Kt at the {name}, tension and bending", text))
        if unused := self.geometry.unused:
            keys = " and ".join(f"geometry.{key}" for key in unused)
            found.warnings.append(
                f"A {joint.joint} joint does not use {keys}. Remove that, or choose another joint."
            )
        if 0 < joint.root_gap < 2 * joint.radius:
            found.warnings.append(
                f"The root_gap is modelled as a hole of {2 * joint.radius:g} mm, the least that "
                "the reference radius allows. That is safe; a crack-growth analysis would be "
                "closer."
            )
        if joint.angular_misalignment and not joint.length:
            found.warnings.append(
                "The bending from a kink grows with the length between the pinned ends, which is "
                f"taken as {2 * joint.half_length:g} mm. Give geometry.length."
            )
        if self.material.hardening:
            found.warnings.append(
                "A joint is solved elastically, so its hardening law is not used."
            )
        nominal = solved.arrays["nominal_stress"]
        swing = nominal[nominal.sum(axis=1).argmax()] - nominal[nominal.sum(axis=1).argmin()]
        reach = joint.toe + 1.5 * joint.thickness
        found.pictures.append(
            Picture(
                "joint",
                f"The joint, in {mesh.cell_count:,} six-node triangles.",
                lambda: joint_figure(
                    mesh, _principal(np.tensordot(swing, units, 1)), reach, joint.radius
                ),
            )
        )
        return found


def _principal(stress: Floats) -> Floats:
    """The size of the greatest principal stress."""
    return np.abs(np.linalg.eigvalsh(to_matrix(stress))).max(axis=-1)
