"""The table [material]."""

from difflib import get_close_matches
from pathlib import Path
from typing import Any, Self

from pydantic import Field, SerializeAsAny, ValidationInfo, field_validator, model_validator

from notchlife.case.bundled import MATERIALS
from notchlife.case.crack_growth import CrackGrowthSection
from notchlife.case.curves import (
    CriteriaSection,
    CurveSection,
    CyclicCurveSection,
    StrainLifeSection,
)
from notchlife.case.damage import DamageSection
from notchlife.case.estimates import HARDNESS_KEYS, LIFE_CURVES, with_estimates, without_estimates
from notchlife.case.hardening import LAWS, HardeningSection
from notchlife.case.library import alloys, find_alloy, is_label
from notchlife.case.section import InputFile, Section, choose, located, with_quantities
from notchlife.case.toml_files import read_toml
from notchlife.core.arrays import Floats
from notchlife.core.errors import InputError, suggest
from notchlife.core.notes import Detail, Remark
from notchlife.postproc.fitting.groups import GROUPS, GroupName, group_of
from notchlife.solvers.materials import Material


class MaterialSection(Section):
    """Give a bundled material's name or a file, the constants, or both: constants here win."""

    name: str = ""
    """A bundled material, or an alloy of `notchlife materials`. Beside both elastic constants and
    no `group`, an alloy's name is only a label."""
    file: InputFile | None = Field(default=None, exclude=True)
    """A TOML file of these keys, such as `notchlife fit` writes. Results record its constants."""
    group: GroupName | None = None
    """The kind of metal. With it, every constant that is not given is estimated from the tensile
    strength or hardness, and from the curves that are given."""
    youngs_modulus: float
    """Young's modulus E, MPa."""
    poissons_ratio: float
    """Poisson's ratio ν, above -1 and below 0.5."""
    yield_stress: float | None = None
    """The initial yield stress, MPa. A hardening table supplies it."""
    tensile_strength: float | None = None
    """The ultimate tensile strength, MPa. A stress beyond it carries a warning."""
    hardness_hb: float | None = Field(default=None, ge=15, le=750)
    """The Brinell hardness. With a `group`, it stands in for the tensile strength."""
    hardness_hv: float | None = Field(default=None, ge=15, le=1000)
    """The Vickers hardness. With a `group`, it stands in for the tensile strength."""
    hardness_hrc: float | None = Field(default=None, ge=20, le=65)
    """The Rockwell C hardness. With a `group`, it stands in for the tensile strength."""
    density: float | None = Field(default=None, ge=100, le=25_000)
    """The density, kg/m³, for rotation and acceleration loads. Steel has 7850."""
    hardening: SerializeAsAny[HardeningSection] | None = None
    """The solver's hardening law. With none, the material stays elastic."""
    axial_curve: CurveSection | None = None
    """The S-N curve of smooth bars in reversed tension."""
    shear_curve: CurveSection | None = None
    """The S-N curve in reversed torsion, as a shear stress."""
    strain_life: StrainLifeSection | None = None
    """The strain-life curve in reversed tension."""
    shear_strain_life: StrainLifeSection | None = None
    """The strain-life curve in reversed torsion."""
    cyclic_curve: CyclicCurveSection | None = None
    """The cyclic stress-strain curve, for Neuber's rule. The solver uses `hardening`."""
    criteria: CriteriaSection | None = None
    """The sensitivity to mean and normal stress."""
    critical_distance: float | None = Field(default=None, gt=0, le=20)
    """L = (ΔKth / Δσ0)² / π of the theory of critical distances, mm."""
    damage: DamageSection | None = None
    """The constants of the continuum-damage models."""
    crack_growth: CrackGrowthSection | None = None
    """The law of fatigue crack growth, in m a cycle and MPa√m."""
    estimated: dict[str, Any] = {}
    """Filled in by notchlife: each key that was estimated from the `group`, with its value. When a
    stored case is read, these are estimated again, unless their value has been edited."""

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, given: Any, info: ValidationInfo) -> Any:
        if not isinstance(given, dict):
            return given
        given = with_quantities(cls, given)
        given = cls._with_stored(_with_own_yield(without_estimates(given)), info)
        if (group := given.get("group")) is not None and str(group) not in GROUPS:
            raise InputError(
                f"group is {group!r}, which is not known. {suggest(str(group), GROUPS)}"
            )
        if not group and (key := next((k for k in HARDNESS_KEYS if given.get(k)), None)):
            raise InputError(f"{key} is used only with a group. Add one, such as 'steel'.")
        return with_estimates(given)

    @staticmethod
    def _with_stored(given: dict[str, Any], info: ValidationInfo) -> dict[str, Any]:
        """The table over those of its file and its bundled material."""
        if isinstance(given.get("file"), str):
            stored = _read_file(located(given["file"], info))
            _refuse_two_curves(stored, given)
            given = _merged(stored, given)
        name = given.get("name")
        if not isinstance(name, str) or not name:
            return given
        if name.lower() in MATERIALS:
            return _merged(read_toml(MATERIALS[name.lower()]), {**given, "name": name.lower()})
        if is_label(given):
            return given
        if alloy := find_alloy(name):
            return alloy.under(given)
        if not given.get("group") and (
            "youngs_modulus" not in given or get_close_matches(name, MATERIALS, cutoff=0.85)
        ):
            known = {own.lower(): own for own in (*MATERIALS, *alloys())}
            near = [known[own] for own in get_close_matches(name.lower(), known, n=1)]
            hint = f"Did you mean {near[0]!r}? " if near else ""
            raise InputError(
                f"name is {name!r}, which is not bundled. {hint}"
                "`notchlife materials` lists those that are. For another alloy, give its group and "
                "tensile_strength."
            )
        return given

    @field_validator("hardening", mode="before")
    @classmethod
    def _choose_law(cls, table: Any) -> Any:
        if table is None or isinstance(table, HardeningSection):
            return table
        return choose(LAWS, "law", table).model_validate(table)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_units()
        law = self.build().hardening
        if law and law.yield_stress != self.yield_stress:
            raise InputError(
                f"yield_stress is {self.yield_stress}, but the hardening table starts at "
                f"{law.yield_stress:g}. Change the table too, or leave yield_stress out."
            )
        if self.tensile_strength and self.tensile_strength < (self.yield_stress or 0):
            raise InputError(
                f"tensile_strength ({self.tensile_strength:g}) is below the yield stress "
                f"({self.yield_stress:g}). Give a tensile strength that belongs with it."
            )
        return self

    def _check_units(self) -> None:
        modulus = self.youngs_modulus
        if not 1e3 <= modulus <= 1.3e6:
            unit, scale = ("GPa", 1e3) if modulus < 1e3 else ("Pa", 1e-6)
            likely = 1e3 <= modulus * scale <= 1.3e6
            guess = f", which looks like {unit}; that is {modulus * scale:g}" if likely else ""
            raise InputError(
                f"youngs_modulus is {modulus:g}{guess}. Give it in MPa, from 1,000 to 1,300,000."
            )
        stresses = {
            "yield_stress": self.yield_stress,
            "tensile_strength": self.tensile_strength,
        }
        for table in ("axial_curve", "shear_curve", "cyclic_curve"):
            stresses[f"{table}.coefficient"] = getattr(getattr(self, table), "coefficient", None)
        for table in ("strain_life", "shear_strain_life"):
            key = "strength_coefficient"
            stresses[f"{table}.{key}"] = getattr(getattr(self, table), key, None)
        if self.group and not 5e-4 <= (self.tensile_strength or modulus / 200) / modulus <= 0.025:
            raise InputError(
                f"tensile_strength is {self.tensile_strength:g}, out of all proportion to "
                f"youngs_modulus ({modulus:g}). Give it in MPa, and check the group."
            )
        for key, stress in stresses.items():
            if stress is not None and not 1.5e-5 * modulus <= stress <= modulus:
                raise InputError(
                    f"{key} is {stress:g}, out of all proportion to youngs_modulus. Give it in MPa."
                )

    def is_measured(self, key: str) -> bool:
        """Whether a key, such as "strain_life" or "criteria.walker_exponent", is given."""
        name, _, inner = key.partition(".")
        value = getattr(self, name)
        value = getattr(value, inner, None) if inner else value
        return value is not None and not {name, key} & self.estimated.keys()

    @property
    def has_measured_curve(self) -> bool:
        """If so, the estimated curves follow from it. If not, they rest on the strength alone."""
        return any(self.is_measured(key) for key in LIFE_CURVES)

    def estimate_warnings(self, *, uses_curves: bool = True) -> list[str]:
        """What is said of the estimates, if there are any."""
        alloy = find_alloy(self.name)
        if not self.group:
            if (
                alloy
                and abs(
                    self.youngs_modulus
                    / group_of(alloy.group, alloy.values["tensile_strength"]).youngs_modulus
                    - 1
                )
                > 0.2
            ):
                return [
                    "material.name is only a label, since the table has its own elastic "
                    f"constants, and they are unlike those of {alloy.name}. To take that alloy "
                    "from the library, give the name alone."
                ]
            return []
        if not self.estimated:
            return []
        text = ""
        if alloy and self.tensile_strength == alloy.values["tensile_strength"]:
            text = (
                f"{alloy.name} has a tensile strength of {self.tensile_strength:g} MPa here "
                f"({alloy.condition}): set material.tensile_strength if yours differs. "
            )
        keys = f"These keys of [material] are estimated for {self.group}: "
        keys += f"{', '.join(self.estimated)}. Give any that you have measured."
        if not uses_curves:
            keys = "The life rests on the weld's design curve, not on the curves of [material]."
        is_untested = bool(uses_curves and self.axial_curve and not self.has_measured_curve)
        text = plain = (
            f"The fatigue curves of [material] are estimated for {self.group}. No fatigue test "
            "stands behind them, so a life can be out by a factor of 10, and by more near the "
            f"endurance limit. `notchlife fit` takes three tests or more. {text}"
            if is_untested
            else f"{text}{keys}"
        ).strip()
        group = group_of(self.group, self.tensile_strength)
        low, high = group.strengths
        if self.tensile_strength and not low <= self.tensile_strength <= high:
            text += (
                f" The tensile strength, {self.tensile_strength:.4g} MPa, is outside the range of "
                f"the estimates, {low} to {high} MPa: check the group and the unit."
            )
        if abs(self.youngs_modulus / group.youngs_modulus - 1) > 0.3:
            text += (
                f" A modulus of {self.youngs_modulus:,.0f} MPa is unlike that group's: check it."
            )
        if is_untested:
            return [text, Detail(keys)]
        return [Remark(text) if text == plain else text]

    def build(self) -> Material:
        try:
            law = self.hardening.build(self.yield_stress) if self.hardening else None
        except InputError as error:
            raise InputError(f"hardening.{error}") from None
        return Material(self.youngs_modulus, self.poissons_ratio, law, self.density)

    def cyclic_points(self) -> Floats | None:
        """Rows of (plastic strain, stress): from `cyclic_curve`, `hardening` or `strain_life`."""
        if self.cyclic_curve:
            return self.cyclic_curve.build().points()
        if self.hardening and self.yield_stress:
            return self.hardening.cyclic_points(self.yield_stress)
        if self.strain_life:
            return self.strain_life.build(self.youngs_modulus).cyclic_curve.points()
        return None


def _with_own_yield(given: dict[str, Any]) -> dict[str, Any]:
    match given.get("hardening"):
        case {"table": [[0, int() | float() as stress], *_]} if given.get("yield_stress") is None:
            return {**given, "yield_stress": stress}
    return given


def _read_file(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise InputError(f"file: there is no file {path}. Paths start from the case file's folder.")
    table = read_toml(path)
    if table.keys() == {"material"} and isinstance(table["material"], dict):
        table = table["material"]
    known = MaterialSection.model_fields.keys() - {"file"}
    for key in table:
        if key not in known:
            raise InputError(f"file: {key} in {path} is not a material key. {suggest(key, known)}")
    return _with_own_yield(without_estimates(with_quantities(MaterialSection, table)))


def _refuse_two_curves(stored: dict[str, Any], given: dict[str, Any]) -> None:
    """An example's own curves, left in a case, would silently replace the user's."""
    for key in ("axial_curve", "shear_curve"):
        own = given.get(key)
        if key in stored and isinstance(own, dict) and {"coefficient", "exponent"} <= own.keys():
            raise InputError(
                f"{key} is given both here and in {given['file']}. Remove the case's curves, or "
                f"""replace the whole table: --set 'material={{file="{given["file"]}"}}'."""
            )


def _merged(base: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    merged = {**base, **given}
    for key, table in given.items():
        inherited = base.get(key)
        if isinstance(table, dict) and isinstance(inherited, dict):
            if table.get("law", inherited.get("law")) != inherited.get("law"):
                # Another law shares nothing with the bundled one, except perhaps its table.
                shares_table = "table" in inherited and table["law"] != "chaboche"
                inherited = {"table": inherited["table"]} if shares_table else {}
            elif {"coefficient", "exponent"} <= table.keys():
                inherited = {}  # a whole new curve must not take over the bundled one's basis
            merged[key] = {**inherited, **table}
    return merged
