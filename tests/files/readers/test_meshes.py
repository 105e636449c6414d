"""VTK, XDMF and Tecplot: each value stays with its own name and place, and the mesh is kept."""

import base64
import lzma
import zlib

import h5py
import meshio
import numpy as np
import pytest
import xarray as xr
from numcodecs import lz4

import swerom
from swerom import SweromError
from swerom.files.readers.listing import files_of
from swerom.files.readers.runs import open_runs
from tests.files.readers.saving import read

T = np.arange(8) / 4
U, V = np.random.default_rng(0).normal(size=(2, 8, 6))
POINTS = np.array([[0, 0, 0], [1, 0, 0], [2, 0.1, 0], [0, 1, 0], [1, 1, 0], [2, 1, 0]])
CELLS = [[0, 1, 4, 3], [1, 2, 5, -1], [1, 5, 4, -1]]
PACKERS = {"ZLib": zlib.compress, "LZMA": lzma.compress, "LZ4": lambda data: lz4.compress(data)[4:]}


def words(values):
    return " ".join(map(str, np.ravel(values)))


def coordinates(layout):
    return {c.name: np.asarray(c.values).tolist() for c in layout.coordinates}


def vtu(path, k, encoding, packer, order):
    """A pixel and two triangles, with appended arrays."""
    sections = {
        "PointData": {"u": U[k], "v": V[k], "w": U[k] + V[k]},
        "CellData": {"p": V[k, :3]},
        "Points": {"points": POINTS},
        "Cells": {"connectivity": [0, 1, 3, 4, 1, 2, 5, 1, 5, 4], "offsets": [4, 7, 10]},
    }
    sections["Cells"]["types"] = [8, 5, 5]
    encode, text, appended = base64.b64encode if encoding == "base64" else bytes, "", b""
    for section, arrays in sections.items():
        text += f"<{section}>"
        for name, values in arrays.items():
            kind, width = "Int64" if section == "Cells" else "Float64", np.size(values[0])
            text += f'<DataArray type="{kind}" Name="{name}" NumberOfComponents="{width}"'
            text += f' format="appended" offset="{len(appended)}"/>'
            data = np.array(values, f"{order}{kind[0].lower()}8").tobytes()
            if packer:
                blocks = [PACKERS[packer](data[at : at + 32]) for at in range(0, len(data), 32)]
                head = np.array([len(blocks), 32, len(data) % 32, *map(len, blocks)], f"{order}u8")
                appended += encode(head.tobytes()) + encode(b"".join(blocks))
            else:
                appended += encode(np.array(len(data), f"{order}u8").tobytes() + data)
        text += f"</{section}>"
    about = f'byte_order="{"Big" if order == ">" else "Little"}Endian" header_type="UInt64"'
    about += f' compressor="vtk{packer}DataCompressor"' * bool(packer)
    time = f'<FieldData><DataArray type="Float64" Name="TimeValue">{T[k]}</DataArray></FieldData>'
    grid = f"<UnstructuredGrid>{time}<Piece>{text}</Piece></UnstructuredGrid>"
    head = f'<VTKFile type="UnstructuredGrid" {about}>{grid}<AppendedData encoding="{encoding}">_'
    path.write_bytes(head.encode() + appended + b"</AppendedData></VTKFile>")


@pytest.mark.parametrize("packer", ["", *PACKERS])
@pytest.mark.parametrize(("encoding", "order"), [("raw", "<"), ("base64", ">")])
def test_appended_arrays_in_every_encoding(tmp_path, encoding, packer, order):
    for k in range(8):
        vtu(tmp_path / f"{k}.vtu", k, encoding, packer, order)
    times, states, layout = read(tmp_path, variables=["v", "p", "u"])
    assert (times == T).all() and (states == np.c_[V, V[:, :3], U]).all()
    found = coordinates(layout)
    assert found["cell_nodes"] == CELLS and found["cell_types"] == [9, 5, 5]
    assert found["node_coordinates"] == POINTS.tolist()
    assert found["cell_x"] == pytest.approx([1 / 2, 5 / 3, 4 / 3])


def array(name, values, width=1):
    about = f'type="Float64" Name="{name}" NumberOfComponents="{width}"'
    return f"<DataArray {about}>{words(values)}</DataArray>"


AXES = {"X": [1, 1.5, 2], "Y": [0, 2], "Z": [0]}
GRID = [[x, y, 0] for y in AXES["Y"] for x in AXES["X"]]
XML = {
    "ImageData": "",
    "RectilinearGrid": f"<Coordinates>{''.join(map(array, AXES, AXES.values()))}</Coordinates>",
    "StructuredGrid": f"<Points>{array('points', GRID, 3)}</Points>",
    "PolyData": f"<Points>{array('points', GRID, 3)}</Points><Polys>"
    f"{array('connectivity', [0, 1, 4, 3, 1, 2, 5, 4])}{array('offsets', [4, 8])}</Polys>",
}
LEGACY = {
    "STRUCTURED_POINTS": "DIMENSIONS 3 2 1\nORIGIN 1 0 0\nSPACING 0.5 2 1",
    "RECTILINEAR_GRID": "DIMENSIONS 3 2 1\n"
    + "\n".join(f"{name}_COORDINATES {len(v)} float\n{words(v)}" for name, v in AXES.items()),
    "STRUCTURED_GRID": f"DIMENSIONS 3 2 1\nPOINTS 6 float\n{words(GRID)}",
    "POLYDATA": f"POINTS 6 float\n{words(GRID)}\nMETADATA\nCOMPONENT_NAMES\nX\n\n\nINFORMATION 0\n"
    "\nPOLYGONS 2 10\n4 0 1 4 3\n4 1 2 5 4",
    # A polyhedron of two faces, and a quad.
    "UNSTRUCTURED_GRID": f"POINTS 6 float\n{words(GRID)}\nCELLS 2 15\n9 2 3 0 1 4 3 0 4 3\n"
    "4 1 2 5 4\nCELL_TYPES 2\n42 9",
}


@pytest.mark.parametrize("kind", [*XML, *LEGACY])
def test_every_kind_of_vtk_grid(tmp_path, kind):
    for k in range(8):
        if kind in XML:
            data = f"<PointData>{array('u', U[k])}</PointData>"
            data += f"<CellData>{array('p', V[k, :2])}</CellData>"
            text = (
                f'<VTKFile type="{kind}"><{kind} Origin="0 0 0" Spacing="0.5 2 1">'
                f"<FieldData>{array('TIME', T[k])}</FieldData>"
                f'<Piece Extent="2 4 0 1 0 0">{data}{XML[kind]}</Piece></{kind}></VTKFile>'
            )
        else:
            text = (
                f"# vtk DataFile Version 3.0\n\nASCII\nDATASET {kind}\nFIELD about 2\n"
                f"case 1 1 string\nmine\nTIME 1 1 double\n{T[k]}\n{LEGACY[kind]}\n"
                f"CELL_DATA 2\nFIELD data 1\np 1 2 double\n{words(V[k, :2])}\n"
                f"POINT_DATA 6\nSCALARS u double\nLOOKUP_TABLE default\n{words(U[k])}\n"
            )
        (tmp_path / f"{8 - k}.vtk").write_text(text)
    times, states, layout = read(tmp_path, variables=["u", "p"])
    assert (times == T).all() and (states == np.c_[U, V[:, :2]]).all()
    found = coordinates(layout)
    assert layout.fields[0].dims == ("y", "x") and found["x"] == AXES["X"]
    assert found["cell_x"] == [1.25, 1.75]


def test_an_xdmf_series_and_the_file_that_it_depends_on(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cells = [("quad", [CELLS[0]]), ("triangle", [cell[:3] for cell in CELLS[1:]])]
    with meshio.xdmf.TimeSeriesWriter("run.xdmf") as writer:
        writer.write_points_cells(POINTS, cells)
        for k in range(8):
            in_cells = {"p": [V[k, :1], V[k, 1:3]]}
            writer.write_data(T[k], {"w": np.c_[U[k], V[k]]}, in_cells)
    for item in (tmp_path, tmp_path / "run.xdmf"):
        times, states, layout = read(item)
        assert (times == T).all() and (states[:, 1:12:2] == V).all()
        assert (states[:, 12:] == V[:, :3]).all() and coordinates(layout)["cell_nodes"] == CELLS
        assert files_of(item) == [tmp_path / "run.xdmf", tmp_path / "run.h5"]
    (tmp_path / "run.h5").unlink()
    with pytest.raises(SweromError, match=r"lists run\.h5, which is missing"):
        read("run.xdmf")


def test_xdmf_with_a_list_of_times_slabs_includes_and_a_collection_per_variable(tmp_path):
    def item(text, shape, kind="XML"):
        return f'<DataItem Dimensions="{shape}" Format="{kind}" Precision="8">{text}</DataItem>'

    with h5py.File(tmp_path / "u.h5", "w") as file:
        file["u"] = U
    values = {"u": [], "v": []}
    for k in range(8):
        slab = item(f"{k} 0 1 1 1 6", "3 2") + item("u.h5:/u", "8 6", "HDF")
        values["u"].append(f'<DataItem ItemType="HyperSlab">{slab}</DataItem>')
        V[k].tofile(tmp_path / f"v{k}.bin")
        values["v"].append(item(f"v{k}.bin", "2 3", "Binary"))
    (tmp_path / "mesh.xmf").write_text(
        '<Xdmf><Domain><Grid><Topology TopologyType="2DCoRectMesh" Dimensions="2 3"/>'
        f'<Geometry GeometryType="ORIGIN_DXDY">{item("0 1", 2)}{item("2 0.5", 2)}</Geometry>'
        "</Grid></Domain></Xdmf>"
    )
    mesh = '<xi:include href="mesh.xmf" xpointer="xpointer(/Xdmf/Domain/Grid/*)"/>'
    series = "".join(
        f'<Grid CollectionType="Temporal"><Time TimeType="List">{item(words(T), 8)}</Time>'
        + "".join(f'<Grid>{mesh}<Attribute Name="{name}">{x}</Attribute></Grid>' for x in items)
        + "</Grid>"
        for name, items in values.items()
    )
    text = f'<Xdmf xmlns:xi="http://www.w3.org/2001/XInclude"><Domain>{series}</Domain></Xdmf>'
    (tmp_path / "run.xmf").write_text(text)
    times, states, layout = read(tmp_path)
    assert (times == T).all() and (states == np.c_[U, V]).all()
    assert coordinates(layout) == {"y": [0, 2], "x": AXES["X"]}
    assert set(files_of(tmp_path)) == set(tmp_path.iterdir())


def ordered(k, settings="SOLUTIONTIME={}", part=np.s_[:]):
    rows = np.c_[GRID, U[k]][part, [0, 1, 3]]
    head = f"ZONE I=3, J={len(rows) // 3}\n {settings.format(T[k])}\n"
    return head + "\n".join(map(words, rows))


@pytest.mark.parametrize(
    "zone",
    [
        ordered,
        lambda k: ordered(k, 'T="time = {}" F=POINT'),
        lambda k: ordered(k, part=np.s_[:3]) + "\n" + ordered(k, part=np.s_[3:]),
        lambda k: f"zone i=3 j=2 solutiontime={T[k]}\n1 1.5 2 1 1.5 2\n3*0, 3*2\n{words(U[k])}",
    ],
)
def test_tecplots_zones_as_steps_and_as_pieces(tmp_path, zone):
    head = '# A wave\nTITLE = "wave"\nVARIABLES = "X" "Y"\n"Speed (m/s)"\n'
    (tmp_path / "steps").mkdir()
    (tmp_path / "a.dat").write_text(head + "\n".join(map(zone, range(8))))
    for k in range(8):
        (tmp_path / f"steps/{8 - k}.plt").write_text(head + zone(k))
    for name in ("a.dat", "steps"):
        times, states, layout = read(tmp_path / name)
        assert (times == T).all() and (states == U).all()
        assert layout.fields[0][:2] == ("Speed", ("y", "x"))
        assert layout.fields[0].attrs["units"] == "m/s"


def test_tecplots_elements_with_a_shared_mesh_and_values_in_the_cells(tmp_path):
    text = "VARIABLES = x, y, u, p\n"
    for k in range(8):
        text += f"ZONE N=6, E=2, ZONETYPE=FETRIANGLE, DATAPACKING=BLOCK, SOLUTIONTIME={T[k]}\n"
        text += "VARLOCATION=([4]=CELLCENTERED)\n"
        text += "VARSHARELIST=([1-2]=1), CONNECTIVITYSHAREZONE=1" if k else words(POINTS.T[:2])
        text += f"\n{words(U[k])}\n{words(V[k, :2])}\n" + "2 3 6\n2 6 5\n" * (k == 0)
    (tmp_path / "a.dat").write_text(text)
    _, states, layout = read(tmp_path / "a.dat")
    assert (states == np.c_[U, V[:, :2]]).all()
    assert coordinates(layout)["cell_nodes"] == [[1, 2, 5], [1, 5, 4]]
    (tmp_path / "a.dat").write_text(text[:-30])
    with pytest.raises(SweromError, match="zone 8 has 7 numbers, but its header calls for 8"):
        read(tmp_path / "a.dat")


def test_a_history_in_tecplots_format_is_a_table(tmp_path):
    rows = "\n".join(f"{k}, {T[k]}, {U[k, 0]}" for k in range(8))
    (tmp_path / "a.dat").write_text(f'VARIABLES = "Iter", "Time", "CD"\nZONE T="history"\n{rows}')
    times, states, _ = read(tmp_path / "a.dat")
    assert (times == T).all() and (states == U[:, :1]).all()


def coastal(**mesh):
    wave = np.sin(POINTS[:, 0] + POINTS[:, 1] - np.arange(20)[:, None] / 3)
    nodes = {"x": POINTS[:, 0], "y": POINTS[:, 1], "bed": V[0]}
    fixed = {name: ("node", values) for name, values in nodes.items()}
    return xr.Dataset({"u": (("time", "node"), wave), **fixed, **mesh}, {"time": range(20)})


TRIANGLES = np.array([[0, 1, 4], [0, 4, 3], [1, 2, 5], [1, 5, 4]])
UGRID = {"face_node_connectivity": "corners", "node_coordinates": "x y"}
FACES = np.where(np.less(CELLS, 0), -999, np.add(CELLS, 1))


@pytest.mark.parametrize(
    ("mesh", "cells"),
    [
        ({"volumes": (("cell", "three"), TRIANGLES)}, TRIANGLES.tolist()),
        ({"nv": (("three", "cell"), TRIANGLES.T + 1)}, TRIANGLES.tolist()),
        (
            {
                "mesh": ((), 0, UGRID),
                "corners": (("face", "most"), FACES, {"start_index": 1, "_FillValue": -999}),
            },
            CELLS,
        ),
    ],
)
def test_the_mesh_and_the_bed_of_a_netcdf_file_are_kept_as_coordinates(tmp_path, mesh, cells):
    coastal(**mesh).to_netcdf(tmp_path / "a.nc")
    future = swerom.forecast(tmp_path / "a.nc", form="linear", until=21)
    assert "cell_nodes" in future.coords and future.cell_nodes.values.tolist() == cells
    assert (future.node_coordinates.values == POINTS[:, :2]).all()
    assert (future.bed.values == V[0]).all()


def test_runs_on_one_grid_may_have_different_beds():
    with open_runs([coastal(), coastal(bed=("node", V[1]))]) as (runs, _):
        assert coordinates(runs[1].layout)["bed"] == V[1].tolist()
