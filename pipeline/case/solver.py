"""The tables [mesh] and [solver]."""

from typing import Self

from pydantic import Field, model_validator

from notchlife.case.section import Section
from notchlife.solvers.linear import LinearSolver
from notchlife.solvers.settings import Settings


class MeshSection(Section):
    refinement: float = Field(default=1.0, ge=0.25, le=8)
    """Every element size is divided by this."""


class SolverSection(Section):
    increments: int = Settings.increments
    """Equal steps in a cycle. The turning points of every waveform are added."""
    max_cycles: int = Settings.max_cycles
    """A response that is not stable by then is reported as such."""
    jump_cycles: bool = Settings.jump_cycles
    """Whether to jump over cycles while the metal slowly softens or hardens."""
    cycle_tolerance: float = Settings.cycle_tolerance
    """The change still to come in a stable cycle, as a share of the peak stress and strain."""
    tolerance: float = Settings.tolerance
    """The out-of-balance force at any node, as a stress, over the yield stress."""
    linear_solver: LinearSolver = Settings.linear_solver
    """The default takes multigrid for a 3D model where that is estimated to be faster. Otherwise
    it takes PARDISO where MKL is installed, and CHOLMOD elsewhere."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.build()
        return self

    def build(self) -> Settings:
        return Settings(**self.model_dump())
