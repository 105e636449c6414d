"""A prediction lies on the mesh that its snapshots had."""

import meshio
import netCDF4
import numpy as np
import pytest
import xarray as xr
from pytest import approx

import swerom
from swerom.cli import main
from tests.files.readers.meshing import TIMES, auto_weights, fit, lattice, series, wave


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def predict(*options):
    return main(["predict", "m.nc", *options])


@pytest.mark.parametrize(("kind", "name"), [(22, "triangle6"), (24, "tetra10")])
def test_quadratic_cells_in_every_format(kind, name, tmp_path):
    points, cells = lattice(kind, *[[0, 1]] * (2 if kind == 22 else 3))
    fit(series(tmp_path, points, cells, kind), variables="u").save("m.nc")
    for suffix in ("nc", "pvd", "xdmf"):
        assert predict("--out", f"p.{suffix}") == 0
    for future in (xr.load_dataset("p.nc"), fit("p.xdmf", variables="u").predict()):
        assert (future.cell_nodes == cells).all() and (future.cell_types == kind).all()
    step = meshio.read("p_steps/step_00.vtu")
    assert (step.cells_dict[name] == cells).all() and (step.points == points).all()


@pytest.mark.parametrize(("version", "last"), [("2.2", [18, 19]), ("1.0", [19, 18])])
def test_lagrange_hexahedra_are_in_vtks_present_order(version, last, tmp_path):
    points, cells = lattice(29, [0, 1], [0, 1], [0, 1])
    written = cells[:, [*range(18), *last, *range(20, 27)]]
    fit(series(tmp_path, points, written, 72, version=version), variables="u").save("m.nc")
    for suffix, kind in (("pvd", 72), ("xdmf", 29)):
        assert predict("--out", f"p.{suffix}") == 0
        future = fit(f"p.{suffix}", variables="u").predict()
        assert (future.cell_nodes == cells).all() and future.cell_types == kind


def test_cells_that_xdmf_lacks_are_refused(tmp_path, capsys):
    points = np.outer([0, 3, 1, 2], [1, 0, 0])
    fit(series(tmp_path, points, [[0, 1, 2, 3]], 35), variables="u").save("m.nc")
    assert predict("--out", "p.xdmf") != 0
    assert "type 35. Write a .pvd file" in capsys.readouterr().err


def test_probes_find_the_nodes_between_the_corners(tmp_path):
    model = fit(series(tmp_path, *lattice(22, [0, 1], [0, 1]), 22), variables="u")
    probe = model.predict(at={"x": 0.45, "y": 0.1}).u[0, 0]
    assert (probe.x, probe.y) == (0.5, 0) and probe == approx(wave(0, [0.5, 0, 0]), abs=1e-9)


def test_a_model_that_kept_only_the_corners_starts_from_a_quadratic_mesh(tmp_path):
    """As the models of earlier releases did."""
    points, cells = lattice(22, [0, 1], [0, 1])
    run = series(tmp_path, points, cells, 22)
    data = fit(run, variables="u").predict().drop_vars(["cell_nodes", "u_std"], errors="ignore")
    data = data.assign_coords(cell_nodes=(("mesh_cell", "mesh_corner"), cells[:, :3]))
    model = fit(data.assign_coords(cell_types=("mesh_cell", [5, 5])))
    start = model.predict(start=tmp_path / "3_0.vtu").u[0]
    assert start.values == approx(wave(TIMES[3], points), abs=1e-9)


LON = np.array([0, 1, 2, 0, 1, 2.0])
LAT = np.array([0, 0, 0, 40, 40, 50.0])
FACES = np.array([[1, 2, 5, 4], [2, 3, 6, np.nan], [2, 6, 5, np.nan]])
EDGES = np.array([[1, 2], [2, 3], [3, 6], [6, 5], [5, 4], [4, 1], [2, 5], [2, 6]])
TOPOLOGY = {
    "cf_role": "mesh_topology",
    "topology_dimension": 2,
    "node_coordinates": "node_x node_y",
    "face_node_connectivity": "faces_of",
    "edge_node_connectivity": "edges_of",
}


def write_ugrid(location):
    count = {"node": 6, "face": 3, "edge": 8}[location]
    u = np.sin(2 * TIMES[:, None] + np.arange(count))
    variables = {
        "u": (("time", location), u, {"mesh": "grid", "location": location}),
        "grid": ((), 0, TOPOLOGY | {"face_face_connectivity": "absent"}),
        "node_x": ("node", LON, {"standard_name": "longitude", "units": "degrees_east"}),
        "node_y": ("node", LAT, {"standard_name": "latitude", "units": "degrees_north"}),
        "faces_of": (("face", "most"), FACES, {"start_index": 1}),
        "edges_of": (("edge", "two"), EDGES, {"start_index": 1}),
    }
    encoding = {"faces_of": {"dtype": "int32", "_FillValue": -999}}
    xr.Dataset(variables, {"time": TIMES}).to_netcdf("run.nc", encoding=encoding)


@pytest.mark.parametrize("location", ["node", "face", "edge"])
def test_ugrid_in_is_ugrid_out(location):
    write_ugrid(location)
    fit("run.nc").save("m.nc")
    assert predict("--start", "run.nc", "--out", "p.nc") == 0
    future = swerom.load("m.nc").predict()
    assert set(future.data_vars) <= {"u", "u_std"}
    future.to_netcdf("q.nc")
    for path in ("p.nc", "q.nc"):
        with netCDF4.Dataset(path) as file:
            assert "UGRID-1.0" in file.Conventions
            assert (file["u"].mesh, file["u"].location) == ("grid", location)
            assert file["grid"].__dict__.items() >= TOPOLOGY.items()
            assert "face_face_connectivity" not in file["grid"].ncattrs()
            assert (file["node_x"][:] == LON).all() and file["node_y"].units == "degrees_north"
            faces = file["faces_of"]
            assert faces.dtype.kind == "i" and faces.cf_role == "face_node_connectivity"
            assert faces.start_index == 1 and (file["edges_of"][:] == EDGES).all()
            assert np.array_equal(faces[:].astype(float).filled(np.nan), FACES, equal_nan=True)


def test_a_forecast_on_ugrid_is_on_the_sphere_and_its_error_on_the_mesh():
    write_ugrid("face")
    with pytest.warns(swerom.SweromWarning, match="its error has not been measured"):
        future = swerom.forecast("run.nc", form="linear", rank=2, until=6)
    assert (future.u_std.mesh, future.u_std.location) == ("grid", "face")
    assert auto_weights(future) == approx(auto_weights("run.nc"))


def test_probes_lie_on_no_mesh():
    write_ugrid("face")
    probes = fit("run.nc").predict(at={"x": 0.5, "y": 20})
    assert set(probes.variables) <= {"time", "x", "y", "u", "u_std"}
    assert not {"mesh", "location"} & set(probes.u.attrs) and "UGRID" not in probes.Conventions
