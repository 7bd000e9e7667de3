"""One stress state, written as each format's documentation says, must come back the same."""

import runpy
import subprocess
import sys
from types import SimpleNamespace as Object

import h5py
import meshio
import numpy as np
import pytest
import pyvista
from hypothesis import given
from hypothesis import strategies as st

from notchlife.geometries import InputError
from notchlife.postproc.readers import frame_store, odb_export, read_results
from support import needs_calculix

POINTS = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]], float)
NODES = [50, 40, 30, 20, 10]
CELLS = [[0, 1, 2, 3], [1, 2, 3, 4]]
MESH = (
    "*NODE,NSET=N\n"
    + "".join(f"{n},{x},{y},{z}\n" for n, (x, y, z) in zip(NODES, POINTS, strict=True))
    + "*ELEMENT,TYPE=C3D4,ELSET=E\n9,50,40,30,20\n4,40,30,20,10\n"
)
STRESS = np.array([11.0, 22, 33, 12, 23, 13])
STRAIN = STRESS * 1e-5
PAIRS = ["11", "22", "33", "12", "13", "23"]
NAMES = [f"{field}{pair}" for field in "SE" for pair in PAIRS]
AS_ABAQUS = np.array([11, 22, 33, 12, 13, 23, 11e-5, 22e-5, 33e-5, 24e-5, 26e-5, 46e-5])
FACTORS = np.outer([1, -2], [9, 4])[..., None]
"""By frame and element: the load times the label."""


@pytest.fixture(scope="module")
def write(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")

    def write(name, text):
        (folder / name).write_text(text)
        return folder / name

    return write


@pytest.fixture(scope="module")
def deck(write):
    return write("job.inp", MESH)


def assert_is_the_state(results):
    history = results.history
    assert history.mesh.cell_labels.numbers[history.cells].tolist() == [9, 4]
    assert np.asarray(history.stress) == pytest.approx(FACTORS * STRESS)
    assert np.asarray(history.strain) == pytest.approx(FACTORS * STRAIN)


def report(frame, labels, names, *regions):
    text = f"{'*' * 80}\nField Output Report\n\n   ODB: a.odb\n   Step: Load\n"
    text += (
        f"   Frame: Increment {frame}: Step Time = {frame}.0\n\nLoc 1 : values from source 1\n\n"
    )
    for index, rows in enumerate(regions):
        text += f"Field Output reported at places for region: PART-1-1.Region_{index}\n\n"
        text += "".join(f"{name:>16}" for name in [*labels, *names]) + "\n"
        text += (
            " " * 16 * len(labels)
            + f"{'@Loc 1':>16}" * len(names)
            + f"\n{'-' * 16 * len([*labels, *names])}\n"
        )
        text += "".join("".join(f"{x:16.6g}" for x in row) + "\n" for row in rows)
        text += "\n\n  Minimum   1.\n     At Node   3\n\n"
    return text


def element_report(frame, load, own=slice(None)):
    rows = [[label, 1, *(load * label * AS_ABAQUS)[own]] for label in (4, 9)]
    names = [f"{name[0]}.{name}" for name in NAMES[own]]
    return report(frame, ["Element Label", "Int Pt"], names, rows[:1], rows[1:])


def table(order=range(4)):
    rows = [
        [frame, label, *(load * label * AS_ABAQUS)]
        for frame, load in ((2, 1), (10, -2))
        for label in (4, 9)
    ]
    lines = [["frame", "element", *NAMES], *(rows[i] for i in order)]
    return "".join(",".join(map(str, line)) + "\n" for line in lines)


def printed(rows_by_frame, maps=""):
    text = f"   Abaqus 2022   Date 01-Jan-2024\n{maps}\n   S T E P   1   S T A T I C\n"
    for frame, rows in enumerate(rows_by_frame, 1):
        text += f"\n  INCREMENT  {frame} SUMMARY\n TOTAL TIME COMPLETED  {frame}.00\n"
        for own in (slice(6), slice(6, 12)):
            text += "\n THE FOLLOWING TABLE IS PRINTED AT THE INTEGRATION POINTS FOR ELEMENT TYPE "
            text += f"C3D4\n\n  ELEMENT  PT FOOT-  {'  '.join(NAMES[own])}\n        NOTE\n\n"
            for label, factor in rows:
                text += (
                    f"  {label}  1  "
                    + "".join(f"{x:12.4E}" for x in factor * AS_ABAQUS[own])
                    + "\n"
                )
            text += (
                "\n MAXIMUM  1.0\n ELEMENT  4\n"
                if rows
                else "  ALL VALUES IN THIS TABLE ARE ZERO\n"
            )
    return text + "\n  THE ANALYSIS HAS BEEN COMPLETED\n"


def fil(procedure=1, imaginary=(), more=()):
    def record(*items):
        words = {int: lambda n: f"I{len(str(n)):2}{n}", str: "A{:8}".format}
        real = lambda x: f"D{x:22.15E}".replace("E", "D")  # noqa: E731
        return "*" + "".join(words.get(type(x), real)(x) for x in (len(items) + 1, *items))

    text = (
        record(1900, 9, "C3D4", 50, 40, 30, 20)
        + record(1900, 4, "C3D4", 40, 30)
        + record(1990, 20, 10)
    )
    text += "".join(record(1901, n, *point) for n, point in zip(NODES, POINTS, strict=True))
    text += record(1931, "A*B", 10) + record(2001)
    for frame, load in enumerate((1, -2), 1):
        text += record(2000, float(frame), 1.0, 0.0, 0.0, procedure, 1, frame)
        for label in (4, 9):
            values = load * label * AS_ABAQUS
            text += record(1, label, 1, 0, 0, "", 3, 3, 0, 0)
            text += record(11, *values[:6], *imaginary) + record(21, *values[6:])
            text += "".join(record(*own) for own in more)
        text += record(2001)
    return "".join(text[i : i + 80].rstrip() + "\n" for i in range(0, len(text), 80))


def test_reports_in_one_file_or_many(write, deck):
    parts = [
        (frame, load, own) for frame, load in ((1, 1), (2, -2)) for own in (slice(6), slice(6, 12))
    ]
    texts = [element_report(*part) for part in parts]
    assert_is_the_state(read_results([write(f"{i}.rpt", t) for i, t in enumerate(texts)], deck))
    results = read_results(write("all.rpt", "".join(texts[::2] + texts[1::2])), deck)
    assert_is_the_state(results)
    assert (results.history.time.tolist(), results.warnings) == ([1, 2], ())


def test_load_cases_under_the_same_heading_stay_apart(write, deck):
    files = [write(f"{load}.rpt", element_report(1, load)) for load in (1, -2)]
    assert_is_the_state(read_results(files, deck))


def test_what_was_appended_to_a_report_is_pointed_out(write, deck):
    first, second = element_report(1, 1), element_report(1, -2)
    results = read_results(write("a.rpt", first + second), deck)
    assert "holds the frame 'Load, Increment 1: Step Time = 1.0' 2 times" in results.warnings[0]
    curve = "\n          X           Force\n\n" + "          1.          2.\n" * 1000 + "\n\n"
    second = second.replace("a.odb", "C:/jobs/b.odb").rpartition("  Minimum")[0]
    results = read_results(write("a.rpt", curve + first + second + curve), deck)
    assert_is_the_state(results)
    assert [name.split(",")[0] for name in results.frame_names] == ["a.odb", "b.odb"]
    assert "X-Y data" in results.warnings[0]
    assert "2 analyses (a.odb, b.odb)" in results.warnings[1]


def test_element_nodal_values_are_averaged_on_request(write, deck):
    cells = zip((9, 4), CELLS, (2, 6), strict=True)
    rows = [[label, NODES[n], *[value] * 6] for label, cell, value in cells for n in cell]
    path = write("e.rpt", report(1, ["Element Label", "Node Label"], NAMES[:6], rows))
    results = read_results(path, deck, position="node")
    assert results.history.stress[0, :, 0].tolist() == [2, 4, 4, 4, 6]
    assert "averaged at the nodes" in results.warnings[0]


def test_internal_numbers_are_not_taken_for_the_labels_of_an_assembly(write):
    def assembly(mesh):
        return write(
            "one.inp", f"*PART,NAME=P\n{mesh}*END PART\n*INSTANCE,NAME=A,PART=P\n*END INST"
        )

    with pytest.raises(InputError, match=r"internal numbers.*PREPRINT"):
        read_results(write("a.dat", printed([[(4, 1)]])), assembly(MESH))
    results = read_results(write("a.fil", fil()), assembly(MESH.replace("\n9,", "\n8,")))
    assert_is_the_state(results)
    assert "Its own mesh" in results.warnings[0]
    counted = "*NODE\n1,0,0,0\n2,1,0,0\n3,0,1,0\n4,0,0,1\n*ELEMENT,TYPE=C3D4\n1,1,2,3,4\n"
    history = read_results(write("a.dat", printed([[(1, 1)]])), assembly(counted)).history
    assert history.stress[0, 0] == pytest.approx(STRESS)


def test_a_printed_plane_stress_table_with_the_yield_flag(write):
    text = (
        "THE FOLLOWING TABLE IS PRINTED FOR ALL ELEMENTS WITH TYPE CPS4R AT THE INTEGRATION POINTS"
        "\n\n ELEMENT  PT FOOT-  S11  S22  S12  AC YIELD\n NOTE\n"
        "\n 7  1  OR  3.  2.  1.  0.\n\n MAX\n"
    )
    assert read_results(write("p.dat", text)).history.stress[0].tolist() == [[3, 2, 0, 1, 0, 0]]


def test_a_node_between_regions_keeps_both_values(write, deck):
    regions = [
        [[NODES[n], *[value] * 6] for n in cell] for value, cell in zip((1, 7), CELLS, strict=True)
    ]
    history = read_results(
        write("n.rpt", report(1, ["Node Label"], NAMES[:6], *regions)), deck
    ).history
    assert history.stress[0][history.mesh.blocks[0].nodes, 0].tolist() == [[1] * 4, [7] * 4]
    assert len(history.mesh.boundary_faces) == 6


@given(order=st.permutations(range(4)))
def test_the_order_of_rows_does_not_matter(write, deck, order):
    assert_is_the_state(read_results(write("t.csv", table(order)), deck, shear="engineering"))


def test_a_csv_report_keeps_the_order_of_its_frames(write):
    frames = [("A", 1, 1.0), ("B", 1, 0.5), ("B", 1, 1.0)]
    rows = [
        f"a.odb,{s},Increment {i}: Step Time = {t},7,{n},0,0,0"
        for n, (s, i, t) in enumerate(frames)
    ]
    text = "\n".join(["ODB Name,Step,Frame,Node Label,S-S11,S S22,S.S33,S12", *rows])
    assert read_results(write("r.csv", text)).history.stress[:, 0, 0].tolist() == [0, 1, 2]


def test_a_table_without_header_or_mesh(write):
    path = write("bare.rpt", "  8  11e6 22e6 33e6 12e6 13e6 23e6\n  3  0. 0. 0. 0. 0. 0.\n")
    with pytest.raises(InputError, match=r"no header.*columns"):
        read_results(path)
    history = read_results(path, columns=["label", *NAMES[:6]], stress_scale=1e-6).history
    assert history.labels.numbers.tolist() == [3, 8]
    assert history.stress[0, 1] == pytest.approx(STRESS)


def test_instances_tell_equal_labels_apart(write):
    placed = "".join(f"*INSTANCE,NAME={name},PART=P\n*END INSTANCE\n" for name in "AB")
    deck = write("two.inp", f"*PART,NAME=P\n{MESH}*END PART\n{placed}")
    text = f"instance,element,{','.join(NAMES[:6])}\nb,9,2,0,0,0,0,0\na,4,1,0,0,0,0,0\n"
    results = read_results(write("two.csv", text), deck)
    assert (results.history.cells.tolist(), results.history.stress[0, :, 0].tolist()) == (
        [1, 2],
        [1, 2],
    )
    assert "2 of the mesh's 4 elements" in results.warnings[0]
    with pytest.raises(InputError, match="line 2: the label 4 is in several instances"):
        read_results(write("t.csv", table()), deck)
    maps = "GLOBAL TO LOCAL NODE AND ELEMENT MAPS\n\n node\n 1 10 A\n\n element\n 1 4 A\n 2 9 B\n"
    history = read_results(write("two.dat", printed([[(1, 1), (2, 2)]], maps)), deck).history
    assert (history.cells.tolist(), history.stress[0, :, 0].tolist()) == ([1, 2], [11, 22])


def test_printed_tables_and_their_omitted_zero_rows(write, deck):
    frames = [[(4, 4), (9, 9)], [(4, -8), (9, -18)]]
    assert_is_the_state(read_results(write("a.dat", printed(frames)), deck))
    history = read_results(write("a.dat", printed([[], [(4, 1)], [(9, 2)]])), deck).history
    assert history.stress[..., 0].tolist() == [[0, 0], [0, 11], [22, 0]]


def test_an_ascii_results_file(write, deck):
    results = read_results(write("a.fil", fil().replace("\n", " \n")))
    assert_is_the_state(results)
    assert results.to_meshio(0).cell_data["strain"][0] == pytest.approx(FACTORS[0] * STRAIN)
    with pytest.raises(InputError, match="node 10 at another place"):
        read_results(write("a.fil", fil()), write("other.inp", MESH.replace("10,1.0", "10,2.0")))


def test_a_results_file_keeps_its_procedure_imaginary_parts_and_directions(write):
    assert read_results(write("a.fil", fil(41))).frame_kinds == ("modal", "modal")
    directions = [(85, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0)]
    results = read_results(write("a.fil", fil(95, AS_ABAQUS[:6], directions)))
    # The local axes 1, 2 and 3 are y, z and x.
    turned = np.array([33, 11, 22, 13, 12, 23])
    assert np.asarray(results.history.stress) == pytest.approx(FACTORS * turned)
    assert results.imaginary_stress[1] == pytest.approx(np.array([turned, turned]))


def test_printed_modes_know_what_they_are(write):
    modes = printed([[(4, 1), (9, 1)]]).replace(
        "INCREMENT  1 SUMMARY", "E I G E N V A L U E  N U M B E R 1"
    )
    buckling = modes.replace("S T A T I C", "E I G E N V A L U E S\n F O R  B U C K L I N G")
    kinds = [read_results(write("a.dat", text)).frame_kinds for text in (modes, buckling)]
    assert kinds == [("modal",), ("buckling",)]


def test_series_of_vtu_and_xdmf(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with meshio.xdmf.TimeSeriesWriter("s.xdmf") as series:
        series.write_points_cells(POINTS, [("tetra", np.array(CELLS))])
        for frame, factor in enumerate(FACTORS):
            data = {
                "label": [np.array([9, 4])],
                "stress": [factor * STRESS],
                "strain": [factor * STRAIN],
            }
            series.write_data(frame, cell_data=data)
            meshio.Mesh(POINTS, [("tetra", CELLS)], cell_data=data).write(f"{frame}.vtu")
    sets = "".join(f'<DataSet timestep="{i}" file="{tmp_path}/{i}.vtu"/>' for i in (1, 0))
    pvd = write("s.pvd", f"<VTKFile><Collection>{sets}</Collection></VTKFile>")
    assert_is_the_state(read_results(pvd, shear="tensor"))
    assert_is_the_state(
        read_results(
            [meshio.read(f"{i}.vtu") for i in (0, 1)],
            shear="tensor",
            components=["xx", "yy", "zz", "xy", "yz", "zx"],
        )
    )
    with pytest.raises(InputError, match="Give shear"):
        read_results(pvd)
    with pytest.raises(InputError, match="Give `components`"):
        read_results("s.xdmf", shear="tensor")
    results = read_results(
        "s.xdmf", shear="tensor", components=["11", "22", "33", "12", "23", "13"]
    )
    assert_is_the_state(results)
    assert results.files == ("s.xdmf", "s.h5")


def test_named_components_at_several_integration_points(tmp_path):
    grid = pyvista.UnstructuredGrid({pyvista.CellType.TETRA: np.array(CELLS[:1])}, POINTS)
    for name, own in (("S", slice(6)), ("E", slice(6, 12))):
        grid.cell_data[f"{name}_IntegrationPoints"] = [[*AS_ABAQUS[own], *3 * AS_ABAQUS[own]]]
        for index, label in enumerate(NAMES[own] * 2):
            grid.GetCellData().GetArray(f"{name}_IntegrationPoints").SetComponentName(index, label)
    grid.save(tmp_path / "a.vtu")
    history = read_results(tmp_path / "a.vtu").history
    assert history.strain[0] == pytest.approx(np.outer([1, 3], STRAIN))


def test_vmap_with_its_stated_units(tmp_path):
    text, nodes = h5py.string_dtype(), h5py.vlen_dtype(int)
    with h5py.File(tmp_path / "a.vmap", "w") as file:
        file["VMAP/SYSTEM/UNITSYSTEM"] = np.array(
            [(1, "m", "LENGTH"), (1, "kg", "MASS"), (1, "s", "TIME")],
            [("mySIScale", float), ("myUnitSymbol", text), ("myUnitQuantity", text)],
        )
        file["VMAP/SYSTEM/ELEMENTTYPES"] = np.array(
            [(1, 0, "VMAP_ELEM_3D_TETRA_4", "")],
            [
                ("myIdentifier", int),
                ("myIntegrationType", int),
                ("myTypeName", text),
                ("myTypeDescription", text),
            ],
        )
        file["VMAP/GEOMETRY/1/POINTS/MYIDENTIFIERS"] = NODES
        file["VMAP/GEOMETRY/1/POINTS/MYCOORDINATES"] = POINTS / 1000
        file["VMAP/GEOMETRY/1/ELEMENTS/MYELEMENTS"] = np.array(
            [(9, 1, np.array(NODES[:4])), (4, 1, np.array(NODES[1:]))],
            [("myIdentifier", int), ("myElementType", int), ("myConnectivity", nodes)],
        )
        for state, factor in zip((9, 10), FACTORS, strict=True):
            for name, values in (("STRESS_CAUCHY", STRESS * 1e6), ("E", STRAIN)):
                variable = file.create_group(f"VMAP/VARIABLES/STATE-{state}/1/{name}")
                variable.attrs["MYLOCATION"] = 4
                variable["MYGEOMETRYIDS"], variable["MYVALUES"] = [4, 9], factor[::-1] * values
    with pytest.raises(InputError, match="stress in Pa and length in m"):
        read_results(tmp_path / "a.vmap")
    results = read_results(tmp_path / "a.vmap", shear="tensor", stress_scale=1e-6, length_scale=1e3)
    assert_is_the_state(results)
    assert results.history.mesh.points == pytest.approx(POINTS)


@needs_calculix
@pytest.mark.parametrize("card", ["FILE", "OUTPUT"])
def test_calculix_returns_an_imposed_strain(tmp_path, card):
    moved = POINTS @ STRAIN[np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])]
    imposed = "".join(
        f"{NODES[n]},{i + 1},{i + 1},{u:.8f}\n" for (n, i), u in np.ndenumerate(moved)
    )
    element = "*EL FILE" if card == "FILE" else "*ELEMENT OUTPUT"
    (tmp_path / "a.inp").write_text(
        f"{MESH}*NSET,NSET=ONE\n50,40,30,20\n*MATERIAL,NAME=M\n*ELASTIC\n1e5,0\n"
        f"*SOLID SECTION,ELSET=E,MATERIAL=M\n*STEP\n*STATIC\n*BOUNDARY\n{imposed}"
        f"*NODE {card},NSET=ONE\nU\n{element},NSET=ONE\nS,E\n*EL PRINT,ELSET=E\nS,E\n*END STEP\n"
    )
    subprocess.run(["ccx", "a"], cwd=tmp_path, capture_output=True, check=True)
    for name, sites in (("a.dat", 2), ("a.frd", 4)):
        history = read_results(tmp_path / name, tmp_path / "a.inp").history
        assert history.stress[0] == pytest.approx(np.tile(STRESS, (sites, 1)), rel=1e-5)
        assert history.strain[0] == pytest.approx(np.tile(STRAIN, (sites, 1)), rel=1e-5)
    assert history.displacement[0] == pytest.approx(moved[:4], rel=1e-5)
    (tmp_path / "a.frd").write_bytes((tmp_path / "a.frd").read_bytes()[:-40])
    with pytest.raises(InputError, match=r"a.frd, line \d+: .*cut short"):
        read_results(tmp_path / "a.frd")


def test_the_thickness_strain_of_plane_stress_is_restored(write):
    path = write("p.csv", "node,S11,S22,S12,E11,E22,E12\n1,200,0,0,1e-3,-3e-4,0\n")
    with pytest.raises(InputError, match="no S33"):
        read_results(path)
    assert read_results(path, kinematics="plane-stress").history.strain is None
    history = read_results(path, kinematics="plane-stress", bulk_modulus=2e5 / 1.2).history
    assert history.strain[0, 0, 2] == pytest.approx(-3e-4)


def test_a_long_history_is_a_memory_map(write, deck, monkeypatch):
    monkeypatch.setattr(frame_store, "MEMORY_BYTES", 100)
    results = read_results(write("t.csv", table()), deck, shear="engineering")
    assert isinstance(results.history.stress, np.memmap)
    assert_is_the_state(results)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("e.csv", table().replace("2,9,", "2,77,"), "line 3: element 77 is not in the mesh"),
        ("e.csv", table([0, 1, 2]), "element 9 has no S11"),
        ("e.csv", table([0, 2, 3]), "line 4: element 9 is not in the first frame"),
        ("e.csv", table().replace("S13", "A").replace("S23", "B"), "element 9 has no S13, S23"),
        ("e.csv", table().replace("frame", "run"), "line 2: element 4 has a second, different S11"),
        ("e.csv", table().replace("S11", "S11 (kN)"), "a unit of force"),
        ("e.csv", table().replace("element", "label"), "nodes or elements"),
        ("e.csv", "element,node,S11\n9,10,1\n", "line 2: in the mesh, element 9 has no node 10"),
        ("e.csv", "node,U1\n10,1\n", "no stress components, only: U1"),
        ("e.rpt", element_report(1, 1).rpartition("\n\n\n")[0][:-2], "line 26: .*cut short"),
        ("e.rpt", element_report(1, 1).replace(" 44 ", "NaN "), "line 15: 'NaN'"),
        ("e.rpt", element_report(1, 1)[:200], "cut short"),
        ("e.dat", printed([[(4, 1), (9, 1)]])[:-40], r"line \d+: .*cut short"),
        ("e.fil", fil()[:-200], r"line \d+: .*cut short"),
        ("e.fil", "\x08\0\0\0binary", "ascfil"),
        ("e.odb", "x", "abaqus python export_odb.py e.odb"),
    ],
    ids=range(16),
)
def test_faulty_results_are_refused_with_their_place(write, deck, name, text, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read_results(write(name, text), deck, shear="engineering")


@given(
    sample=st.sampled_from(
        [
            ("d.rpt", element_report(1, 1)),
            ("d.fil", fil()),
            ("d.csv", table()),
            ("d.dat", printed([[(4, 1), (9, 1)]])),
        ]
    ),
    share=st.floats(0, 1),
    length=st.integers(1, 200),
)
def test_any_lost_piece_gives_results_or_a_message(write, deck, sample, share, length):
    name, text = sample
    start = int(share * len(text))
    try:
        results = read_results(
            write(name, text[:start] + text[start + length :]), deck, shear="tensor"
        )
        assert np.isfinite(results.history.stress).all()
    except InputError as error:
        assert name in str(error)


def test_the_export_script_on_a_stand_in_for_the_scripting_interface(deck, tmp_path, monkeypatch):
    def field(load, own):
        common = {"precision": "SINGLE_PRECISION", "nodeLabel": None, "integrationPoint": 1}
        common |= {"instance": Object(name="PART-1-1"), "sectionPoint": None}
        values = [Object(elementLabel=n, data=load * n * AS_ABAQUS[own], **common) for n in (4, 9)]
        subset = Object(values=values, componentLabels=NAMES[own])
        return Object(getSubset=lambda position: subset)

    frames = [
        Object(
            description=f"Increment {i}: Step Time = {i}",
            fieldOutputs={"S": field(load, slice(6)), "E": field(load, slice(6, 12))},
        )
        for i, load in enumerate((1, -2))
    ]
    odb = Object(steps={"Load, 1": Object(frames=frames)}, close=lambda: None)
    monkeypatch.setitem(sys.modules, "odbAccess", Object(openOdb=lambda path, readOnly: odb))
    monkeypatch.setitem(sys.modules, "abaqusConstants", Object(INTEGRATION_POINT=1))
    monkeypatch.setattr(
        sys, "argv", ["", str(tmp_path / "a.odb"), "--position", "integration-point"]
    )
    runpy.run_path(odb_export.__file__, run_name="__main__")
    assert_is_the_state(read_results(sorted((tmp_path / "a-frames").iterdir()), deck))
