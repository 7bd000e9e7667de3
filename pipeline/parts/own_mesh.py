"""From a user's file to a mesh with its sets and materials, ready for loads."""

from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from notchlife.case.material import MaterialSection
from notchlife.case.own_geometry import OwnGeometry, OwnMeshSection, with_sets
from notchlife.case.section import validate
from notchlife.core.arrays import Ints
from notchlife.core.errors import InputError
from notchlife.geometries.mesh import CellBlock, Mesh
from notchlife.geometries.meshing.cad import CadPart, open_cad
from notchlife.geometries.meshing.cad_model import CadMesh
from notchlife.geometries.readers.imported import DeckMaterial, ImportedMesh
from notchlife.geometries.readers.mesh_files import read_mesh
from notchlife.geometries.second_order import QUADRATIC, to_second_order
from notchlife.parts.set_names import require_known_sets
from notchlife.solvers import Material, Model
from notchlife.solvers.decks.jobs.sections import deck_material
from notchlife.solvers.model import Kinematics
from notchlife.stopwatch import Stopwatch


@dataclass(frozen=True, eq=False)
class Prepared:
    model: Model
    """Without loads or supports."""
    notes: list[str]
    files: list[str]


@contextmanager
def opened(
    geometry: OwnGeometry, meshing: OwnMeshSection, regions: Collection[str], stopwatch: Stopwatch
) -> Iterator[CadPart]:
    if meshing.second_order is False:
        raise InputError("mesh.second_order: a CAD part is always meshed to second order.")
    acting = geometry.acting_sets
    names = {*acting, *regions, *(local.on for local in meshing.local)} - {*geometry.sets}
    cuts = [own.build() for name, own in geometry.sets.items() if name in acting]
    sizes = meshing.sizes(geometry.sets, geometry.kinematics in (None, "solid"))
    with ExitStack() as stack:
        with stopwatch.stage("mesh"):
            path = Path(geometry.file)
            part = stack.enter_context(open_cad(path, sizes, geometry.length_scale, names, cuts))
            require_known_sets(part, geometry)
        yield part


def from_cad(geometry: OwnGeometry, material: Material, made: CadMesh) -> Prepared:
    entities = [nodes for _, nodes in made.entities]
    # A straightened element has left its face, and must still be selected with it.
    mesh = with_sets(replace(made.mesh, points=made.true_points), geometry.sets, entities)
    notes = [*made.notes, *_ragged_sets(mesh, geometry, entities)]
    mesh = replace(mesh, points=made.mesh.points)
    prepared = _prepared(mesh, ImportedMesh(made.mesh, {}), geometry, material, notes)
    return replace(prepared, model=replace(prepared.model, creases=made.creases))


def from_mesh_file(geometry: OwnGeometry, meshing: OwnMeshSection, material: Material) -> Prepared:
    imported = read_mesh(Path(geometry.file))
    notes, points = list(imported.warnings), geometry.length_scale * imported.mesh.points
    mesh = _without_loose_nodes(replace(imported.mesh, points=points))
    if loose := len(imported.mesh.points) - len(mesh.points):
        notes.append(
            f"{loose:,} nodes belong to no continuum element, and are left out. Check that none of "
            "them carried a load or a support."
        )
    mesh = _with_order(with_sets(mesh, geometry.sets), meshing, notes)
    return _prepared(mesh, imported, geometry, material, notes)


def _prepared(
    mesh: Mesh, imported: ImportedMesh, geometry: OwnGeometry, material: Material, notes: list[str]
) -> Prepared:
    kinematics = _kinematics(geometry, imported, notes)
    thickness = _thickness(geometry, imported, kinematics, notes)
    mesh, materials = _materials(mesh, geometry, imported, material, notes)
    model = Model(mesh, materials, [], kinematics, thickness)
    return Prepared(model, notes, list(imported.files) or [geometry.file])


def node_materials(model: Model, split: Mesh) -> Ints:
    """`split` is the mesh of the history, in which each node has one material."""
    indices = np.zeros(len(split.points), int)
    for first, block in split.numbered_blocks():
        indices[block.nodes] = model.cell_materials[first : first + len(block.nodes), None]
    return indices


def _ragged_sets(mesh: Mesh, geometry: OwnGeometry, entities: list[Ints]) -> Iterator[str]:
    """Warnings about loads and supports whose place depends on the mesh."""
    for name in sorted(geometry.acting_sets & {*geometry.sets}):
        selection = geometry.sets[name].build()
        if selection.is_by_chance(mesh, entities):
            yield (
                f"The set {name!r} lies on no face, edge or point of the part, and holds only the "
                "nodes that happen to lie there. Correct its position, or give a range."
            )
        elif gap := selection.ragged_by(mesh, mesh.node_sets[name]):
            yield (
                f"The set {name!r} ends within elements, so that its place depends on the mesh, by "
                f"about {gap:.2g} mm. Give it a face, an edge or a point of its own in the file."
            )


def _without_loose_nodes(mesh: Mesh) -> Mesh:
    """A load on a reference point would otherwise act on nothing."""
    used = np.unique(np.concatenate([block.nodes.ravel() for block in mesh.blocks]))
    if len(used) == len(mesh.points):
        return mesh
    return replace(
        mesh,
        points=mesh.points[used],
        blocks=tuple(CellBlock(b.type, np.searchsorted(used, b.nodes)) for b in mesh.blocks),
        node_sets={
            name: np.flatnonzero(np.isin(used, own)) for name, own in mesh.node_sets.items()
        },
        node_labels=mesh.node_labels.take(used),
    )


def _with_order(mesh: Mesh, meshing: OwnMeshSection, notes: list[str]) -> Mesh:
    if unused := meshing.model_dump(exclude={"second_order", "adaptive"}, exclude_defaults=True):
        keys = ", ".join(f"mesh.{key}" for key in unused)
        notes.append(
            f"An imported mesh is not refined, so these keys have no effect: {keys}. Refine it "
            "where it was made, or give the CAD file."
        )
    types = {block.type for block in mesh.blocks}
    linear = types & set(QUADRATIC)
    needed = bool(linear & {"triangle", "tetra"}) or linear != types
    if not linear or not (needed if meshing.second_order is None else meshing.second_order):
        if linear and needed:
            notes.append(
                "The linear elements are kept. They understate the stress at a notch. Use "
                "second-order elements there."
            )
        return mesh
    notes.append(
        f"The linear elements ({', '.join(sorted(linear))}) are raised to second order. Their "
        "edges stay straight, so a curved surface keeps its facets, and stress peaks at their "
        "corners. For a notch, mesh with second-order elements, or give the CAD file."
    )
    return to_second_order(mesh)


def _kinematics(geometry: OwnGeometry, imported: ImportedMesh, notes: list[str]) -> Kinematics:
    implied = "solid" if imported.mesh.dimension == 3 else imported.kinematics
    kinematics = geometry.kinematics or implied
    if not kinematics:
        raise InputError(
            'geometry.kinematics is missing, and the part is 2D. Give "plane-stress", '
            '"plane-strain" or "axisymmetric".'
        )
    if implied and kinematics != implied:
        notes.append(f"The file's elements are {implied}, and are solved as {kinematics}.")
    return kinematics


def _thickness(
    geometry: OwnGeometry, imported: ImportedMesh, kinematics: Kinematics, notes: list[str]
) -> float:
    if not kinematics.startswith("plane"):
        if geometry.thickness:
            raise InputError(f"geometry.thickness: a {kinematics} model has none. Remove the key.")
        return 1.0
    if geometry.thickness:
        return geometry.thickness
    stated = {section.thickness or 1.0 for section in imported.sections}
    if len(stated) > 1:
        raise InputError(
            "geometry.thickness is missing, and the deck's sections differ in thickness. A plane "
            "model has one: give it."
        )
    if not stated and any(load.force or load.moment for load in geometry.loads.values()):
        notes.append(
            "No geometry.thickness is given, so forces act on a slice 1 mm thick. Give the real "
            "thickness."
        )
    return stated.pop() * geometry.length_scale if stated else 1.0


def _materials(
    mesh: Mesh, geometry: OwnGeometry, imported: ImportedMesh, default: Material, notes: list[str]
) -> tuple[Mesh, Material | dict[str, Material]]:
    """One cell set for each distinct material, so that stress is averaged across equal ones."""
    regions = []
    if geometry.deck_materials:
        if not imported.sections:
            raise InputError(f"geometry.deck_materials: {geometry.file} has no solid section.")
        names = {section.material for section in imported.sections}
        built = {name: _from_deck(imported, name, geometry) for name in sorted(names)}
        regions = [(section.cell_set, built[section.material]) for section in imported.sections]
    elif imported.materials:
        notes.append(
            "The deck's materials are not used. Set geometry.deck_materials to solve with them."
        )
    regions += [(name, section.build()) for name, section in geometry.materials.items()]
    numbers, of_cells = {default: 0}, np.zeros(mesh.cell_count, int)
    for name, material in regions:
        of_cells[mesh.cells_of(name)] = numbers.setdefault(material, len(numbers))
    used = {number: own for own, number in numbers.items() if (of_cells == number).any()}
    if len(used) == 1:
        return mesh, next(iter(used.values()))
    if geometry.deck_materials and not geometry.materials:
        notes.append(
            f"The deck has {len(used)} materials, and the fatigue data of [material] apply to all. "
            "Give each its own in [geometry.materials.SET]."
        )
    sets = {f"solved-material-{number}": np.flatnonzero(of_cells == number) for number in used}
    materials = dict(zip(sets, used.values(), strict=True))
    return replace(mesh, cell_sets={**mesh.cell_sets, **sets}), materials


def _from_deck(imported: ImportedMesh, name: str, geometry: OwnGeometry) -> Material:
    card = imported.materials.get(name, DeckMaterial(name))
    try:
        if card.unsupported or card.youngs_modulus is None:
            raise InputError(f"{', '.join(card.unsupported) or 'its *ELASTIC card'} cannot be read")
        built = deck_material(card, geometry.stress_scale, geometry.length_scale)
        constants = {"youngs_modulus": built.youngs_modulus, "poissons_ratio": built.poissons_ratio}
        validate(MaterialSection, constants)  # which checks the units
        return built
    except InputError as error:
        raise InputError(
            f"geometry.deck_materials: material {name}: {str(error).rstrip('.')}. Check "
            "geometry.stress_scale, or give the constants in the case file instead."
        ) from None
