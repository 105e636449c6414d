"""Meshes as parallel solvers and other writers leave them: each true value counts once."""

import numpy as np
import pytest
from pytest import approx

from swerom import SweromError, SweromWarning
from tests.files.readers.meshing import (
    TIMES,
    array,
    auto_weights,
    collection,
    fit,
    grid_points,
    lattice,
    shares,
    vtr,
    vtu,
    wave,
    words,
)

X = np.array([0, 1, 3, 4, 8.0])
Y = np.array([0, 2.0])
CENTRES = grid_points([(X[1:] + X[:-1]) / 2, [1], [0]])


def values_and_places(run, name, **options):
    """The first state, and where each of its values lies."""
    state = fit(run, variables=name, **options).predict()[name].isel(time=0)
    prefix = "cell_" if "cell_x" in state.coords else ""
    axes = [state.coords.get(prefix + axis, 0) + 0 * state.fillna(0) for axis in "xyz"]
    places = [axis.transpose(*state.dims).values.ravel() for axis in axes]
    return state.values.ravel(), np.column_stack(places)


def assert_is_whole(run, points=10):
    for name, count in (("u", points), ("c", 4)):
        values, places = values_and_places(run, name)
        assert len(values) == count and values == approx(wave(0, places), abs=1e-9)
    assert np.sort(auto_weights(run, "c").ravel()) == approx(shares([1, 1, 2, 4]))


def halves(time):
    return [vtu(*lattice(9, x, Y), 9, time) for x in (X[:3], X[2:])]


@pytest.mark.parametrize("marks", ["vtkGhostType", "vtkGhostLevels"])
def test_ghost_cells_and_their_points_are_dropped(marks, tmp_path):
    """The first piece owns the points up to x = 3, and each has a layer of the other's cells."""

    def pieces(time):
        points, cells = lattice(9, X[:4], Y)
        yield vtu(points, cells, 9, time, 1 * (points[:, 0] > 3), [0, 0, 1])
        points, cells = lattice(9, X[1:], Y)
        yield vtu(points, cells, 9, time, 1 * (points[:, 0] <= 3), [1, 0, 0])

    run = collection(tmp_path, lambda t: [p.replace("vtkGhostType", marks) for p in pieces(t)])
    assert_is_whole(run)
    widths = dict(zip(X, [1, 3, 3, 5, 4], strict=True))
    truth = [widths[x] for x in values_and_places(run, "u")[1][:, 0]]
    assert auto_weights(run).ravel() == approx(shares(truth))


def test_the_pieces_of_a_rectilinear_grid_become_that_grid(tmp_path):
    def pieces(time):
        yield vtr([X[1:], Y, [0]], time, [1, 1, 0, 0] * 2, [1, 0, 0])
        yield vtr([X[:3], Y, [0]], time)

    run = collection(tmp_path, pieces)
    assert_is_whole(run)
    assert fit(run, variables="u").basis.u.dims == ("mode", "y", "x")


@pytest.mark.parametrize("second", [[X[3:], Y, [0]], [X[2:4], [0, 1, 2], [0]]])
def test_boxes_that_fill_no_grid_keep_their_cells(second, tmp_path):
    run = collection(tmp_path, lambda time: [vtr([X[:3], Y, [0]], time), vtr(second, time)])
    areas = np.outer(np.diff(second[1]), np.diff(second[0])).ravel()
    assert auto_weights(run, "c").ravel() == approx(shares([2, 4, *areas]))


@pytest.mark.parametrize("key", ["part", "group", "name"])
def test_a_collection_may_list_pieces_by_any_key(key, tmp_path):
    assert_is_whole(collection(tmp_path, halves, key), points=12)


def test_a_list_of_blocks_gives_the_time(tmp_path):
    for step, time in enumerate(TIMES):
        for part, text in enumerate(halves(time)):
            (tmp_path / f"{step}_{part}.vtu").write_text(text)
        blocks = f'<DataSet file="{step}_0.vtu"/><DataSet file="{step}_1.vtu"/>'
        (tmp_path / f"{step}.vtm").write_text(
            f'<VTKFile type="vtkMultiBlockDataSet"><vtkMultiBlockDataSet>{blocks}'
            f"</vtkMultiBlockDataSet><FieldData>{array('TimeValue', time)}</FieldData></VTKFile>"
        )
    assert fit(tmp_path, variables="c").predict().time.values == approx(TIMES)


@pytest.mark.parametrize(
    ("points", "cells"), [(None, [0, 0, 0, 32]), (None, [0, 0, 0, 8]), ([0] * 9 + [2], None)]
)
def test_what_is_blanked_is_masked_and_weighs_nothing(points, cells, tmp_path):
    run = collection(tmp_path, lambda time: [vtr([X, Y, [0]], time, points, cells)])
    assert np.isnan(values_and_places(run, "c")[0]).tolist() == [False, False, False, True]
    assert np.isnan(values_and_places(run, "u")[0]).sum() == np.count_nonzero(points or [])
    assert auto_weights(run) == approx(shares([[1, 3, 3, 1, 0]] * 2), abs=1e-9)


def xdmf(path, points_at, **fixed):
    def item(values):
        return f'<DataItem Dimensions="{words(np.shape(values))}">{words(values)}</DataItem>'

    def attribute(name, values):
        return f'<Attribute Name="{name}" Center="Cell">{item(values)}</Attribute>'

    cells = lattice(9, X, Y)[1]
    grids = "".join(
        f'<Grid><Time Value="{time}"/><Topology TopologyType="Quadrilateral">{item(cells)}'
        f"</Topology><Geometry>{item(points_at(time))}</Geometry>"
        f"{attribute('c', wave(time, CENTRES))}{''.join(map(attribute, fixed, fixed.values()))}"
        "</Grid>"
        for time in TIMES
    )
    path.write_text(f'<Xdmf><Domain><Grid CollectionType="Temporal">{grids}</Grid></Domain></Xdmf>')
    return path


def test_an_image_may_be_turned(tmp_path):
    points = grid_points([[0, 1, 2], [0, 1], [0]]) @ [[0.6, 0.8, 0], [-0.8, 0.6, 0], [0, 0, 1]]
    for step, time in enumerate(TIMES):
        (tmp_path / f"{step}.vti").write_text(
            '<VTKFile type="ImageData"><ImageData Direction="0.6 -0.8 0 0.8 0.6 0 0 0 1">'
            f'<Piece Extent="0 2 0 1 0 0"><PointData>{array("u", wave(time, points))}</PointData>'
            f"<FieldData>{array('TimeValue', time)}</FieldData></Piece></ImageData></VTKFile>"
        )
    assert values_and_places(tmp_path, "u")[1] == approx(points)
    assert auto_weights(tmp_path) == approx(shares([1, 2, 1] * 2))


def test_xdmf_has_ghosts_too(tmp_path):
    run = xdmf(tmp_path / "a.xmf", lambda time: lattice(9, X, Y)[0], vtkGhostType=[1, 0, 32, 0])
    values = values_and_places(run, "c")[0]
    truth = wave(0, CENTRES[1:]) * [1, np.nan, 1]
    assert values == approx(truth, abs=1e-9, nan_ok=True)


def test_a_mesh_that_moves_and_comes_back_is_refused(tmp_path):
    points = lattice(9, X, Y)[0]
    run = xdmf(tmp_path / "a.xmf", lambda time: points * (1.1 if time == TIMES[5] else 1))
    with pytest.raises(SweromError, match="its mesh changes over time"):
        fit(run)


GRID = grid_points([[2, 2.5, 3], [2, 4], [0]])


@pytest.mark.parametrize(
    "grid",
    [
        "STRUCTURED_POINTS\nEXTENT 2 4 1 2 0 0\nSPACING 0.5 2 1\nORIGIN 1 0 0",
        f"STRUCTURED_GRID\nEXTENT 2 4 1 2 0 0\nPOINTS 6 float\n{words(GRID)}",
    ],
)
def test_a_legacy_file_may_give_an_extent(grid, tmp_path):
    for step, time in enumerate(TIMES):
        (tmp_path / f"{step}.vtk").write_text(
            f"# vtk DataFile Version 5.1\n\nASCII\nDATASET {grid}\n"
            f"POINT_DATA 6\nSCALARS u double\n{words(wave(time, GRID))}\n"
        )
    assert (values_and_places(tmp_path, "u", dt=0.25)[1] == GRID).all()


def tecplot(path, settings, lines_of, variables="X Y U"):
    zones = [
        f"ZONE I=3, J=2, {settings.format(time)}\n"
        + "\n".join(map(words, lines_of(np.c_[GRID[:, :2], wave(time, GRID)])))
        for time in TIMES
    ]
    path.write_text("\n".join([f"VARIABLES = {variables}", *zones]))
    return path


@pytest.mark.parametrize(
    ("settings", "lines_of"),
    [
        ('T="t={}", STRANDID=0, SOLUTIONTIME=0', lambda rows: rows),
        ('T="t=7", SOLUTIONTIME={}', lambda rows: rows.T.reshape(-1, 2)),
        ("SOLUTIONTIME={}", lambda rows: rows.T.ravel()),
        ("SOLUTIONTIME={}, DATAPACKING=POINT", lambda rows: rows.reshape(-1, 2)),
    ],
)
def test_tecplots_times_and_packing(settings, lines_of, tmp_path):
    future = fit(tecplot(tmp_path / "a.dat", settings, lines_of)).predict()
    assert future.time.values == approx(TIMES)
    assert future.U[0].values.ravel() == approx(wave(0, GRID), abs=1e-9)


def test_tecplots_passive_variables_have_no_values(tmp_path):
    settings = "SOLUTIONTIME={}, DATAPACKING=BLOCK, PASSIVEVARLIST=[3-4]"
    run = tecplot(tmp_path / "a.dat", settings, np.transpose, "X Y Z V U")
    with pytest.warns(SweromWarning, match="left out V"):
        assert fit(run).predict().U[0].values.ravel() == approx(wave(0, GRID), abs=1e-9)


def test_tecplots_lines_that_fit_both_packings_are_refused(tmp_path):
    def wrapped(rows):
        return [part for row in rows for part in (row[:2], row[2:])]

    with pytest.raises(SweromError, match="Add DATAPACKING=POINT or DATAPACKING=BLOCK"):
        fit(tecplot(tmp_path / "a.dat", "SOLUTIONTIME={}", wrapped))
