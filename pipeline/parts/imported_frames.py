"""Which imported frames may form a cycle or stand for a load, by what each frame is."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from notchlife.case.named_loads import LoadVariation
from notchlife.case.result_files import ResultFiles
from notchlife.core.arrays import Floats
from notchlife.core.errors import InputError, some_of
from notchlife.postproc.readers import ImportedResults
from notchlife.solvers import History, Superposition
from notchlife.solvers.tensors import MULTIPLICITY, von_mises
from notchlife.solvers.waveforms import Sine

FRAMES_A_WAVE = 72
_SHAPES = {
    "modal": "a mode shape, whose scale is arbitrary",
    "buckling": "a buckling mode, whose scale is arbitrary",
    "statistical": "an envelope or a statistical response, whose components have no common sign",
}


def _some(frames: Sequence[int]) -> str:
    return f"frame{'s' * (len(frames) > 1)} {some_of(frames, 4)}"


def cycle_frames(
    imported: ImportedResults, span: range, is_first_chosen: bool, warnings: list[str]
) -> list[int]:
    """Those of `span` that the part passes through."""
    kinds, frames = imported.frame_kinds, list(span)
    if shapes := [index for index in span if kinds[index] in _SHAPES]:
        what = f"{_some(shapes)} (frame {shapes[0]} is {_SHAPES[kinds[shapes[0]]]})"
        frames = [index for index in span if kinds[index] not in _SHAPES]
        if not any(kinds[index] != "initial" for index in frames):
            raise InputError(
                f"geometry: there is no state of the part in {what}. Give the results of a static, "
                "transient or harmonic step."
            )
        warnings.append(f"The cycle leaves out {what}.")
    if harmonic := [index for index in frames if kinds[index] == "harmonic"]:
        if len([index for index in frames if kinds[index] != "initial"]) > 1:
            raise InputError(
                "geometry: a harmonic frame is a whole cycle at one frequency, so "
                f"{_some(harmonic)} cannot join other frames. Choose one with both first_frame and "
                "last_frame. To add a static frame to it, name each in [geometry.loads]."
            )
        return harmonic
    unloaded = [
        i for i in frames if kinds[i] == "initial" and not (is_first_chosen and i == span[0])
    ]
    loaded = [index for index in frames if index not in unloaded]
    if unloaded and _is_one_ramp(imported, loaded):
        warnings.append(
            f"The cycle runs from the unloaded start, frame {unloaded[0]}, to the peak. If the "
            "load never returns to zero, set geometry.first_frame."
        )
    elif unloaded:
        frames = loaded
        warnings.append(
            f"The cycle leaves out the unloaded increment 0 ({_some(unloaded)}). If the load "
            f"returns to zero in every cycle, set geometry.first_frame = {unloaded[0]}."
        )
    if {"static", "perturbation"} <= {kinds[index] for index in frames}:
        warnings.append(
            "The cycle mixes general steps with perturbation steps, which hold only the change "
            "from the state before them. Name each frame in [geometry.loads], so that they add up."
        )
    return frames


def _is_one_ramp(imported: ImportedResults, frames: list[int]) -> bool:
    """Whether the stress only rises, within one step. Without its start that is no cycle."""
    steps = {re.split(r"(?i)increment|time", imported.frame_names[index])[0] for index in frames}
    if len(frames) < 2 or len(steps) > 1:
        return len(frames) < 2
    stress = imported.history.stress
    path = np.asarray(stress[:, int(von_mises(stress[frames[-1]]).argmax())])[frames]
    along = path @ (path[-1] * MULTIPLICITY)
    return bool((np.diff(along, prepend=0) >= -0.02 * along[-1]).all())


def imaginary_part(imported: ImportedResults, frame: int) -> Floats:
    if frame not in imported.imaginary_stress:
        raise InputError(
            f"geometry: frame {frame} is a harmonic response or a mode, and has no imaginary part. "
            "Near a resonance the real part alone is far too low. Export both parts. If the frame "
            "holds the whole amplitude, name it in [geometry.loads] with in_phase = true."
        )
    return np.asarray(imported.imaginary_stress[frame])


def peak_times(real: Floats, imaginary: Floats, sine: Sine) -> Floats:
    """When the most stressed point peaks, which a phase moves away from the load's own peaks."""
    a, b, c = (
        x * y @ MULTIPLICITY for x, y in ((real, real), (imaginary, imaginary), (real, imaginary))
    )
    site = int(np.argmax(a + b + np.hypot(a - b, 2 * c)))
    lead = np.degrees(np.arctan2(2 * c[site], a[site] - b[site]) / 2)
    return replace(sine, phase=sine.phase - lead).turning_times()


def quadrature(sine: Sine) -> Sine:
    """The factor on the imaginary part: Im[(a + ib) e^(iθ)] = a sin θ + b cos θ."""
    return replace(sine, phase=sine.phase - 90)


def harmonic_cycle(imported: ImportedResults, frame: int) -> History:
    parts = np.stack([imported.history.stress[frame], imaginary_part(imported, frame)])
    sine = Sine(1.0)
    even = np.linspace(0, 1, FRAMES_A_WAVE + 1)
    time = np.unique(np.append(even, peak_times(parts[0], parts[1], sine)).round(12))
    stress = Superposition(np.column_stack([sine(time), quadrature(sine)(time)]), parts)
    return replace(only_stress(imported.history), time=time, stress=stress)


def only_stress(history: History) -> History:
    """Only the stress keeps its imaginary part, and the rest would be out of step with it."""
    return replace(history, strain=None, displacement=None, accumulated_plastic_strain=None)


def harmonic_loads(
    imported: ImportedResults,
    geometry: ResultFiles,
    loads: dict[str, LoadVariation],
    warnings: list[str],
) -> list[tuple[int, Floats, Sine]]:
    """For each load with a harmonic frame: its place, the imaginary stress of a unit, its sine."""
    found, kinds = [], imported.frame_kinds
    for place, (name, case) in enumerate(geometry.loads.items()):
        frame, load = case.frame % len(kinds), loads.get(name)
        key = f"geometry.loads.{name}: frame {frame} is"
        if kinds[frame] in _SHAPES and case.frame < 0:
            raise InputError(
                f"{key} {_SHAPES[kinds[frame]]}. Give the frame of a static step; `notchlife "
                "inspect` lists them. To scale this one all the same, count it from the start."
            )
        if kinds[frame] in _SHAPES:
            warnings.append(
                f"{key} {_SHAPES[kinds[frame]]}. The life holds only if the load scales it to the "
                "real stress. Otherwise give the frame of a static step."
            )
        if case.base_frame is not None and (
            {kinds[frame], kinds[case.base_frame]} - {"static", "initial"}
        ):
            raise InputError(
                f"{key} {kinds[frame]} and its base_frame is {kinds[case.base_frame]}. Only a "
                "general step holds the state before it. Remove base_frame."
            )
        if kinds[frame] != "harmonic" or (case.in_phase and frame not in imported.imaginary_stress):
            continue
        imaginary = imaginary_part(imported, frame) / case.applied
        if not load or load.mean or load.table is not None or load.channel is not None:
            raise InputError(
                f"{key} the response to a sine of one frequency, so [load.{name}] takes only an "
                "amplitude and a phase. Give a mean or a signal the frame of a static step."
            )
        found.append((place, imaginary, Sine(load.amplitude, 0.0, load.phase, load.frequency)))
    rates = {
        name: time / loads[name].frequency
        for name, case in geometry.loads.items()
        if kinds[case.frame] == "harmonic" and (time := imported.frame_times[case.frame])
    }
    if rates and max(rates.values()) > 1.01 * min(rates.values()):
        warnings.append(
            f"The harmonic frames of {', '.join(rates)} are at frequencies whose ratio is not that "
            "of the loads. Set each load's `frequency` to its number of waves in one cycle."
        )
    return found
