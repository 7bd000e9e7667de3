"""Reading the model of an ABAQUS or CalculiX input deck."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from notchlife.core.arrays import Floats, Ints
from notchlife.core.errors import InputError, some_of, suggest
from notchlife.geometries.cell_types import CELL_TYPES
from notchlife.geometries.readers.abaqus import copying, generation, sections
from notchlife.geometries.readers.abaqus.cards import Card, CardReader, plain_name
from notchlife.geometries.readers.abaqus.element_types import ElementType, element_type
from notchlife.geometries.readers.abaqus.materials import MATERIAL_CARDS, with_card
from notchlife.geometries.readers.abaqus.placement import (
    Placement,
    cartesian,
    instance_placement,
    system_placement,
)
from notchlife.geometries.readers.abaqus.records import node_records
from notchlife.geometries.readers.abaqus.scope import Scope, UnknownSetError, require_count
from notchlife.geometries.readers.imported import DeckMaterial, ImportedMesh, SolidSection
from notchlife.geometries.readers.labelled_mesh import LabelledMesh, build_mesh, joined
from notchlife.geometries.readers.labels import KeyIndex, labels_of, name_some

# Without these the mesh would be wrong.
_REFUSED = {"NMAP", "IMPORT", "SYMMETRICMODELGENERATION", "IMPERFECTION"}
_REFUSED |= {"PARAMETERSHAPEVARIATION"}
# Without these the mesh is right, but the model is another.
_NAMED = {"RIGIDBODY", "TIE", "COUPLING", "MPC", "EQUATION", "CONTACT", "CONTACTPAIR", "TRANSFORM"}
_NAMED |= {"EMBEDDEDELEMENT", "INITIALCONDITIONS", "KINEMATICCOUPLING", "DISTRIBUTINGCOUPLING"}
_NAMED |= {"SHELLTOSOLIDCOUPLING", "PRE-TENSIONSECTION", "MODELCHANGE"}
_BLOCKS = ("PART", "ASSEMBLY", "INSTANCE", "STEP")


def read_deck(path: Path) -> ImportedMesh:
    cards, deck = CardReader(path), DeckReader(path)
    for card in cards:
        deck.read(card)
    return replace(deck.finish(), files=tuple(dict.fromkeys(map(str, cards.files))))


class DeckReader:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.model = self.scope = Scope()
        self.parts: dict[str, Scope] = {}
        self.placed: set[str] = set()
        self.open: dict[str, Card] = {}
        self.system = Placement()
        self.materials: dict[str, DeckMaterial] = {}
        self.material = ""
        self.writes_local_axes = False
        self.user_elements: dict[str, ElementType] = {}
        self.waiting: list[tuple[Scope, Card]] = []
        self.unused: Counter[str] = Counter()
        self.warnings: list[str] = []

    def read(self, card: Card) -> None:
        scope = self.scope
        match card.keyword:
            case keyword if keyword in _BLOCKS:
                self._begin(card)
            case keyword if keyword.startswith("END") and keyword[3:] in _BLOCKS:
                self._end(card)
            case "NODE":
                keys, points = node_records(card)
                scope.add_nodes(keys, self.system.apply(cartesian(points, card)), card)
            case "ELEMENT":
                name = card.name("TYPE").replace(" ", "")
                scope.add_elements(card, self.user_elements.get(name) or element_type(name))
            case "NSET" | "ELSET":
                try:
                    scope.define_set(card)
                except UnknownSetError:
                    self.waiting.append((scope, card))
            case "SURFACE":
                self.waiting.append((scope, card))
            case "SYSTEM":
                self.system = system_placement(card)
            case "NGEN":
                generation.generate_nodes(scope, card, self.system)
            case "NFILL":
                generation.fill_nodes(scope, card)
            case "ELGEN":
                generation.generate_elements(scope, card)
            case "NCOPY":
                copying.copy_nodes(scope, card, self.system)
            case "ELCOPY":
                copying.copy_elements(scope, card)
            case "USERELEMENT" if card.choice("NODES").isdecimal():
                self.user_elements[card.choice("TYPE")] = ElementType(
                    nodes=int(card.choice("NODES"))
                )
            case "SOLIDSECTION":
                self._section(card)
            case keyword if keyword in sections.SHELL_SECTIONS:
                scope.shells.append(sections.shell_section(card))
            case "ORIENTATION":
                scope.orientations[card.name("NAME")] = sections.orientation(card)
            case "ELFILE" | "ELEMENTOUTPUT" if card.choice("GLOBAL") == "NO":
                self.writes_local_axes = True
            case "NODEFILE" | "NODEOUTPUT" if card.choice("GLOBAL") == "NO":
                # CalculiX takes a request for stress on these cards too.
                self.writes_local_axes |= any("S" in map(str.upper, r.cells) for r in card.rows())
            case "MATERIAL":
                self.material = card.name("NAME")
                self.materials[self.material] = DeckMaterial(self.material)
            case keyword if keyword in MATERIAL_CARDS and self.material:
                self.materials[self.material] = with_card(self.materials[self.material], card)
            case keyword if keyword in _REFUSED:
                raise card.refusal()
            case keyword if keyword in _NAMED:
                self.unused[f"*{keyword}"] += 1

    def _begin(self, card: Card) -> None:
        for keyword in {card.keyword, "PART", "INSTANCE"} & set(self.open):
            raise InputError(f"{self.open[keyword].place}: *{keyword} has no *END {keyword}.")
        self.open[card.keyword] = card
        if card.keyword not in ("PART", "INSTANCE"):
            return
        self.scope, self.system, name = (
            Scope(budget=self.model.budget),
            Placement(),
            card.name("NAME"),
        )
        if name in (self.parts if card.keyword == "PART" else self.model.instances):
            raise InputError(f"{card.place}: the name {name} is used twice. Change one.")
        if card.keyword == "PART":
            self.parts[name] = self.scope
            return
        part = card.name("PART")
        if part not in self.parts:
            raise InputError(
                f"{card.place}: there is no part {part!r}. {suggest(part, self.parts)}"
            )
        self.scope.absorb(self.parts[part])
        self.placed.add(part)

    def _end(self, card: Card) -> None:
        opening = self.open.pop(card.keyword[3:], None)
        if self.scope is not self.model:
            self._define_waiting()
        if opening and opening.keyword == "INSTANCE":
            groups = (*self.model.groups, *self.scope.groups)
            require_count(sum(len(group.keys) for group in groups), opening.place)
            self.model.absorb(self.scope, opening.name("NAME"), instance_placement(opening))
        if opening and opening.keyword in ("PART", "INSTANCE"):
            self.scope, self.system = self.model, Placement()

    def _define_waiting(self) -> None:
        """At the end of their scope, since a set or a surface may stand above its sets."""
        cards = [card for scope, card in self.waiting if scope is self.scope]
        for card in sorted(cards, key=lambda card: card.keyword == "SURFACE"):
            if card.keyword != "SURFACE":
                self.scope.define_set(card)
            elif not self.scope.define_surface(card):
                self.unused[f"surface {card.name('NAME')}"] += 1
        self.waiting = [pair for pair in self.waiting if pair[0] is not self.scope]

    def _section(self, card: Card) -> None:
        if "COMPOSITE" in card.options:
            self.unused["composite *SOLIDSECTION"] += 1
            return
        row = next(card.rows(), None)
        thickness = (row.number(0) or None) if row else None
        orientation = plain_name(card.options.get("ORIENTATION", "")) or None
        section = SolidSection(card.name("ELSET"), card.name("MATERIAL"), thickness, orientation)
        self.scope.sections.append(section)

    def finish(self) -> ImportedMesh:
        for keyword, card in reversed(self.open.items()):
            raise InputError(
                f"{card.place}: *{keyword} has no *END {keyword}. Is the file cut short?"
            )
        self._define_waiting()
        model = self.model
        for name, part in self.parts.items():
            if not self.placed:
                model.absorb(part, name)
                self.warnings.append(f"{self.path} has no instances; {name} is taken as it stands.")
            elif name not in self.placed and part.groups:
                self.warnings.append(f"{self.path}: part {name} has no instance and is left out.")
        if not model.node_keys:
            raise InputError(f"{self.path} has no *NODE. Give the job's main input file.")
        raw = LabelledMesh(str(self.path), *self._nodes(), model.groups, tuple(model.instances))
        raw.node_sets, raw.element_sets = (
            {name: joined(parts) for name, parts in model.sets[kind].items()}
            for kind in ("NSET", "ELSET")
        )
        raw.surfaces, raw.warnings = self._surfaces(raw), self.warnings
        self._report(raw)
        members = raw.element_sets
        raw.thickness = [
            (members[s.cell_set], s.thickness) for s in model.shells if s.cell_set in members
        ]
        raw.orientations = [(members[n], axes) for n, axes in model.oriented_sets() if n in members]
        raw.writes_local_axes = self.writes_local_axes
        imported = build_mesh(raw)
        solid = tuple(s for s in model.sections if s.cell_set in imported.mesh.cell_sets)
        return replace(imported, materials=self.materials, sections=solid)

    def _nodes(self) -> tuple[Ints, Floats]:
        """As in ABAQUS, the last definition of a node holds."""
        keys, points = joined(self.model.node_keys), np.concatenate(self.model.points)
        last = len(keys) - 1 - KeyIndex(keys[::-1]).find(keys)
        kept = last == np.arange(len(keys))
        if kept.all():
            return keys, points
        if len(moved := np.flatnonzero(~np.isclose(points, points[last]).all(axis=1))):
            labels = labels_of(keys, tuple(self.model.instances))
            self.warnings.append(
                f"{self.path} defines node {name_some(labels, moved)} twice; the last place holds."
            )
        return keys[kept], points[kept]

    def _surfaces(self, raw: LabelledMesh) -> dict[str, Ints]:
        solids = [group for group in raw.groups if group.dimension]
        if not self.model.surfaces or not solids:
            return {}
        index = KeyIndex(joined(group.keys for group in solids))
        counts = [
            5 if "pyramid" in str(g.shape) else len(CELL_TYPES[g.cell_type].faces) for g in solids
        ]
        sizes = [len(group.keys) for group in solids]
        faces = np.repeat(counts, sizes)
        pyramids = np.repeat(["pyramid" in str(group.shape) for group in solids], sizes)
        surfaces = {}
        for name, rows in self.model.surfaces.items():
            cells = index.find(rows[:, 0])
            rows, cells = rows[cells >= 0], cells[cells >= 0]
            if len(bad := np.flatnonzero(rows[:, 1] >= faces[cells])):
                raise InputError(
                    f"{self.path}: surface {name} names face S{rows[bad[0], 1] + 1} of element "
                    f"{raw.labels(rows[:, 0]).name(bad[0])}, which has no such face."
                )
            # A pyramid is held as a hexahedron whose second face has collapsed.
            rows[:, 1] += pyramids[cells] & (rows[:, 1] > 0)
            surfaces[name] = rows
        return surfaces

    def _report(self, raw: LabelledMesh) -> None:
        defined = {
            "NSET": KeyIndex(raw.node_keys),
            "ELSET": KeyIndex(joined(group.keys for group in raw.groups)),
        }
        for place, kind, name, keys in self.model.listed:
            if len(absent := np.flatnonzero(defined[kind].find(keys) < 0)):
                self.warnings.append(
                    f"{place}: {name} lists {'node' if kind == 'NSET' else 'element'} "
                    f"{name_some(raw.labels(keys), absent)}, which the mesh lacks."
                )
        for section in self.model.sections:
            if section.cell_set not in raw.element_sets:
                self.warnings.append(f"{self.path}: a section's set {section.cell_set} is missing.")
        if absent_materials := sorted(
            {s.material for s in self.model.sections} - {*self.materials}
        ):
            names = some_of(absent_materials, 3)
            self.warnings.append(f"{self.path} uses the material {names}, but does not define it.")
        if unread := [material for material in self.materials.values() if material.unsupported]:
            rest = f", nor cards of {len(unread) - 1} more materials" if len(unread) > 1 else ""
            cards = "; ".join(unread[0].unsupported)
            self.warnings.append(f"Material {unread[0].name}: {cards} is not read{rest}.")
        if self.unused:
            listed = ", ".join(f"{count} × {name}" for name, count in self.unused.items())
            self.warnings.append(f"{self.path}: these are not used: {listed}.")
