"""A Hex20 model with tied, loaded ends in code_aster, solved by MUMPS."""

import json
import os
import shlex
import shutil
import textwrap
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from calculix import Measured, measure

from notchlife.core.arrays import Floats
from notchlife.solvers import Chaboche, Displacement, Model, Tie

_HEXA20 = np.r_[:12, 16:20, 12:16]
"""code_aster lists the upright edges before those of the top face."""

_COMMANDS = """
import json, time
DEBUT()
job = json.load(open({job!r}))
mesh = LIRE_MAILLAGE(UNITE=20, FORMAT="ASTER")
solid = AFFE_MODELE(MAILLAGE=mesh, AFFE=_F(TOUT="OUI", PHENOMENE="MECANIQUE", MODELISATION="3D"))
metal = AFFE_MATERIAU(MAILLAGE=mesh, AFFE=_F(TOUT="OUI", MATER=DEFI_MATERIAU(**job["material"])))
actions = [
    _F(CHARGE=AFFE_CHAR_CINE(MODELE=solid, MECA_IMPO=job["supports"])),
    _F(CHARGE=AFFE_CHAR_MECA(MODELE=solid, LIAISON_UNIF=job["ties"])),
]
for force, values in job["forces"]:
    history = DEFI_FONCTION(NOM_PARA="INST", ABSCISSE=job["times"], ORDONNEE=values)
    actions.append(_F(CHARGE=AFFE_CHAR_MECA(MODELE=solid, FORCE_NODALE=force), FONC_MULT=history))
common = dict(
    MODELE=solid, CHAM_MATER=metal, EXCIT=actions, SOLVEUR=_F(METHODE="MUMPS", RENUM="METIS")
)
steps = DEFI_LIST_INST(DEFI_LIST=_F(VALE=job["times"]))
began = time.perf_counter()
if "CIN2_CHAB" in job["material"]:
    result = STAT_NON_LINE(
        COMPORTEMENT=_F(RELATION="VMIS_CIN2_CHAB"),
        INCREMENT=_F(LIST_INST=steps),
        NEWTON=_F(PREDICTION="ELASTIQUE", REAC_ITER=1),
        RECH_LINEAIRE=_F(ITER_LINE_MAXI=5),
        CONVERGENCE=_F(RESI_GLOB_RELA=1e-4, ITER_GLOB_MAXI=25),
        ARCHIVAGE=_F(PAS_ARCH=len(job["times"])),
        **common,
    )
else:
    result = MECA_STATIQUE(INST=job["times"][-1], **common)
seconds = time.perf_counter() - began
end = result.getField("DEPL", result.getIndexes()[-1])
motion = [end.getValuesWithDescription("D" + axis, ["watched"])[0][0] for axis in "XYZ"]
json.dump([seconds, motion], open({found!r}, "w"))
FIN()
"""


def run_aster(
    model: Model, times: Floats, node: int, folder: Path
) -> tuple[Measured, Floats] | None:
    """The cost of its solve, and the last motion of `node`. None if it is not installed."""
    command = shlex.split(os.environ.get("RUN_ASTER", "run_aster"))
    if not shutil.which(command[0]):
        return None
    job, found = folder / "job.json", folder / "found.json"
    job.write_text(json.dumps(_job(model, times)))
    (folder / "job.mail").write_text(_mesh(model, node))
    (folder / "job.comm").write_text(_COMMANDS.format(job=str(job), found=str(found)))
    settings = ["P time_limit 3600", "P memory_limit 8000", f"P ncpus {os.cpu_count()}"]
    files = ["F comm job.comm D 1", "F mail job.mail D 20"]
    (folder / "job.export").write_text("\n".join([*settings, *files, ""]))
    process = measure([*command, "job.export"], folder)
    seconds, motion = json.loads(found.read_text())
    return Measured(seconds, process.megabytes), np.array(motion)


def _job(model: Model, times: Floats) -> dict:
    (metal,) = model.materials
    material = {"ELAS": {"E": metal.youngs_modulus, "NU": metal.poissons_ratio}}
    if isinstance(law := metal.hardening, Chaboche):
        material["CIN2_CHAB"] = {"R_0": law.yield_stress, "R_I": law.yield_stress}
        for number, (modulus, recall) in enumerate(law.back_stresses, 1):
            material["CIN2_CHAB"] |= {f"C{number}_I": modulus, f"G{number}_0": recall}
    supports, ties = ([a for a in model.loads if isinstance(a, k)] for k in (Displacement, Tie))
    histories = zip(model.driving_loads, model.load_factors(times).T.tolist(), strict=True)
    return {
        "times": times.tolist(),
        "material": material,
        "supports": [{"GROUP_NO": s.on, f"D{s.component.upper()}": 0.0} for s in supports],
        "ties": [{"GROUP_NO": tie.on, "DDL": f"D{tie.component.upper()}"} for tie in ties],
        "forces": [
            ({"GROUP_NO": f"{force.on}_lead", f"F{force.component.upper()}": 1.0}, values)
            for force, values in histories
        ],
    }


def _mesh(model: Model, watched: int) -> str:
    mesh, (block,) = model.mesh, model.mesh.blocks
    groups = {load.on: mesh.nodes_of(load.on) for load in model.loads} | {"watched": [watched]}
    groups |= {f"{force.on}_lead": groups[force.on][:1] for force in model.driving_loads}

    def names(nodes: Iterable[int]) -> str:
        return " ".join(f"N{node}" for node in nodes)

    sections = [
        (
            "COOR_3D",
            [f"N{n} {x:.12e} {y:.12e} {z:.12e}" for n, (x, y, z) in enumerate(mesh.points)],
        ),
        ("HEXA20", [f"M{n} {names(cell)}" for n, cell in enumerate(block.nodes[:, _HEXA20])]),
        *(("GROUP_NO", [name, names(nodes)]) for name, nodes in groups.items()),
    ]
    records = [record for title, body in sections for record in (title, *body, "FINSF")]
    return "\n".join(textwrap.fill(record, 78) for record in [*records, "FIN"]) + "\n"
