"""A given stress or strain history at one point, with no mesh."""

from dataclasses import replace
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from notchlife.case.duty import DutySection
from notchlife.case.load_units import Target
from notchlife.case.named_loads import LoadVariation
from notchlife.case.rule_constants import extra_hardening
from notchlife.case.section import Section, given_scale
from notchlife.case.service import ServiceCase
from notchlife.case.signal import SignalFile, SignalSection
from notchlife.case.signal_samples import Channel
from notchlife.core.arrays import Floats
from notchlife.core.errors import InputError, suggest
from notchlife.core.headings import TIME_NAMES, heading_key, split_unit
from notchlife.findings import Findings, Picture, Solved
from notchlife.parts.point_columns import STRAINS, STRESSES, recognised
from notchlife.parts.point_events import by_component
from notchlife.postproc.life.local_plasticity import LocalPlasticity, completed_strain
from notchlife.report.life_pictures import path_figure
from notchlife.solvers import History, Sine, Superposition
from notchlife.solvers.duty import Duty
from notchlife.solvers.tensors import von_mises
from notchlife.stopwatch import Stopwatch

_STEPS = 360
_GREATEST_STRAIN = 0.1


class PointGeometry(Section):
    kind: Literal["point"]


class PointLoad(Section):
    """σm + σa sin ωt along x and τm + τa sin(r ωt − phase) in xy; or strains; or a signal."""

    axial_amplitude: float = Field(default=0.0, ge=0)
    """The axial stress amplitude σa, MPa."""
    shear_amplitude: float = Field(default=0.0, ge=0)
    """The shear stress amplitude τa, MPa."""
    phase: float = 0.0
    """The lag of the shear, degrees."""
    axial_mean: float = 0.0
    """The mean axial stress σm, MPa."""
    shear_mean: float = 0.0
    """The mean shear stress τm, MPa."""
    axial_strain_amplitude: float = Field(default=0.0, ge=0)
    """The amplitude of a reversed axial strain, in place of the stresses. The cyclic curve then
    gives the stress."""
    shear_strain_amplitude: float = Field(default=0.0, ge=0)
    """The amplitude of a reversed engineering shear strain, in place of the stresses."""
    frequency_ratio: int = Field(default=1, ge=1, le=100)
    """r, the shear cycles in one axial cycle. Above 1 the life is in repeats of that block."""
    columns: dict[str, str] = {}
    """The heading in the signal of each of sxx to sxz, exx to gxz, if it has another name."""
    scale: float = 1.0
    """A factor on the whole history, such as a Kt. If it is given, it takes the place of converting
    the units that a signal states."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.has_stress and self.has_strain:
            raise InputError("Both stresses and strains are given. Set one kind to 0.")
        for name in self.columns.keys() - {*STRESSES, *STRAINS}:
            raise InputError(
                f"columns.{name} is not a component. {suggest(name, STRESSES + STRAINS)}"
            )
        return self

    @property
    def has_stress(self) -> bool:
        return any((self.axial_amplitude, self.shear_amplitude, self.axial_mean, self.shear_mean))

    @property
    def has_strain(self) -> bool:
        return bool(self.axial_strain_amplitude or self.shear_strain_amplitude)

    def waves(self) -> tuple[Floats, dict[str, Floats]]:
        axial = Sine(self.axial_amplitude + self.axial_strain_amplitude, self.axial_mean)
        size = self.shear_amplitude + self.shear_strain_amplitude
        shear = Sine(size, self.shear_mean, self.phase, self.frequency_ratio)
        steps = np.linspace(0, 1, _STEPS * self.frequency_ratio + 1)
        time = np.unique(np.append(steps, shear.turning_times()).round(12))
        names = ("exx", "gxy") if self.has_strain else ("sxx", "sxy")
        return time, {names[0]: axial(time), names[1]: shear(time)}


class PointCase(ServiceCase):
    """The stress or strain at one point: sine waves, or a measured signal."""

    geometry: PointGeometry
    load: PointLoad = PointLoad()
    signal: SignalSection | None = None
    """Columns of stress (sxx to sxz, MPa), of strain (exx to gxz, engineering shear), or both."""

    @model_validator(mode="after")
    def _check_load(self) -> Self:
        if self.signal and (self.load.has_stress or self.load.has_strain):
            raise InputError(
                "load has amplitudes or means, and there is a signal too. Set them to 0, or remove "
                "the signal."
            )
        if self.events and (
            self.load.axial_amplitude
            or self.load.shear_amplitude
            or self.load.has_strain
            or self.load.frequency_ratio > 1
        ):
            raise InputError(
                "load has amplitudes, beside a spectrum or duty cycle. Set them to 0, or make "
                "them an event of [duty]."
            )
        events = self.duty.events if self.duty else []
        if self.load.columns and not self.signal and not any(event.signal for event in events):
            raise InputError("signal is missing, and load.columns needs it. Give signal.file.")
        return self

    def solve(self, stopwatch: Stopwatch) -> Solved:
        warnings: list[str] = []
        with stopwatch.stage("solve"):
            duty = None
            if events := self.events:
                time, given, duty = self._joined(events, warnings)
            else:
                time, given = (
                    self._read(self.signal, warnings) if self.signal else self.load.waves()
                )
            given = {name: self.load.scale * values for name, values in given.items()}
            self._check_sizes(given)
            history = replace(self._history(time, given, warnings), duty=duty)
        solved = Solved(history, origin="point", is_elastic=False, warnings=warnings)
        solved.summary["point"] = {"components": list(given)}
        solved.is_signal = bool(self.signal or duty or self.load.frequency_ratio > 1)
        return solved

    def _joined(
        self, events: DutySection, warnings: list[str]
    ) -> tuple[Floats, dict[str, Floats], Duty]:
        means = {"sxx": self.load.axial_mean, "sxy": self.load.shear_mean}
        steady = {name: LoadVariation(mean=mean) for name, mean in means.items() if mean}
        events, names = by_component(
            events, STRESSES + STRAINS, lambda own: self._headings(own, warnings)[1]
        )
        names += [name for name in steady if name not in names]
        if not names or (set(names) & set(STRESSES) and set(names) & set(STRAINS)):
            raise InputError("The events of a point need stresses, or else strains. Give one kind.")
        samples, duty = events.joined(names, steady, warnings, [*map(self._target, names)])
        return np.arange(float(len(samples))), dict(zip(names, samples.T, strict=True)), duty

    def _target(self, component: str) -> Target:
        return Target("strain" if component in STRAINS else "stress", 1.0, given_scale(self.load))

    def _read(self, signal: SignalSection, warnings: list[str]) -> tuple[Floats, dict[str, Floats]]:
        table, headings = self._headings(signal, warnings)
        channels = [Channel(own, self._target(name)) for name, own in headings.items()]
        time, values = signal.read(channels, table)
        self._check_mixture(list(headings), warnings)
        return time, dict(zip(headings, values.T, strict=True))

    def _headings(
        self, signal: SignalSection, warnings: list[str]
    ) -> tuple[SignalFile, dict[str, str]]:
        names = list(self.load.columns.values()) or ["sxx"]
        table = signal.open(names[0] if len(names) == 1 else None)
        headings = self.load.columns or recognised(table)
        used = {
            heading_key(heading)
            for heading in [*headings.values(), signal.time or "t", *TIME_NAMES]
        }
        unused = [
            h
            for h in filter(None, table.headings)
            if not used & {heading_key(h), heading_key(split_unit(h)[0])}
        ]
        if unused and not self.load.columns:
            warnings.append(
                f"These columns of the signal are not used: {', '.join(unused)}. load.columns "
                "assigns columns to components."
            )
        return table, headings

    def _check_mixture(self, names: list[str], warnings: list[str]) -> None:
        """Beside a stress, a strain is only a record: it brings no stress of its own."""
        if set(names) <= set(STRESSES) or set(names) <= set(STRAINS):
            return
        if self.load.scale != 1:
            raise InputError(
                "load.scale would multiply both the stresses and the strains of the signal. Give "
                "them in MPa and as plain strain, or choose one kind with load.columns."
            )
        pairs = zip(STRAINS, STRESSES, strict=True)
        if alone := [(e, s) for e, s in pairs if e in names and s not in names]:
            strains, stresses = (", ".join(kind) for kind in zip(*alone, strict=True))
            warnings.append(
                f"The signal has {strains} but no {stresses}, and that stress is taken as zero. "
                "Stress follows from strain only if all the columns are strains."
            )

    def _check_sizes(self, given: dict[str, Floats]) -> None:
        for name, values in given.items():
            is_strain, peak = name in STRAINS, np.abs(values).max()
            if peak > (_GREATEST_STRAIN if is_strain else self.material.youngs_modulus):
                unit = "as a plain strain, not in percent or microstrain" if is_strain else "in MPa"
                raise InputError(
                    f"load: {name} reaches {peak:g}. Give it {unit}, or convert it with load.scale."
                )

    def _history(self, time: Floats, given: dict[str, Floats], warnings: list[str]) -> History:
        """Components that are not given are free of stress."""
        none, material = np.zeros(len(time)), self.material.build()
        stress, strain = (
            np.column_stack([given.get(name, none) for name in names])
            for names in (STRESSES, STRAINS)
        )
        strain[:, 3:] /= 2
        has_stress, has_strain = (np.isin(names, list(given)) for names in (STRESSES, STRAINS))
        if not has_strain.any():
            return History(
                None, time, Superposition(stress[:, has_stress], np.eye(6)[has_stress, None])
            )
        if has_stress.any():
            strain = completed_strain(material, stress, strain, has_strain)
        elif (points := self.material.cyclic_points()) is not None:
            local, extra = LocalPlasticity(material, *points.T), extra_hardening(self.material)
            stress, strain = local.under_strain(strain, has_strain, extra)
        else:
            compliance, block = np.linalg.inv(material.stiffness), np.ix_(has_strain, has_strain)
            stress[:, has_strain] = strain[:, has_strain] @ np.linalg.inv(compliance[block])
            strain = stress @ compliance
            warnings.append(
                "The material has no cyclic curve, so the stress is that of Hooke's law. Give "
                "material.cyclic_curve if the metal yields."
            )
        return History(None, time, stress[:, None], strain[:, None])

    def measure(self, solved: Solved) -> Findings:
        history = solved.history
        assert history
        stress = history.stress[:, 0]
        peak, shown = von_mises(stress).max(), np.abs(stress).max(axis=0)
        found = Findings(headlines=[("Peak Mises stress", f"{peak:.1f} MPa")])
        if len(active := np.flatnonzero(shown > 1e-4 * shown.max())):
            names = [STRESSES[component] for component in active]
            found.pictures.append(
                Picture(
                    "history",
                    "The stress at the point.",
                    lambda: path_figure(history.time, stress[:, active], names),
                )
            )
        return found
