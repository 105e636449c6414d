"""`weights="auto"` gives the true size of each point's cell, or refuses."""

import numpy as np
import pytest
import xarray as xr
from pytest import approx

from swerom import SweromError
from tests.files.readers.meshing import (
    TIMES,
    array,
    auto_weights,
    collection,
    fit,
    lattice,
    series,
    shares,
    vtr,
    wave,
)

NORTH = {"units": "degrees_north"}
EAST = {"units": "degrees_east"}
METRES = {"units": "m"}
EDGES = np.array([0, 10, 20, 50, 200, 1000.0])
DEPTHS = (EDGES[1:] + EDGES[:-1]) / 2
LAYERS = {
    "depth": ("depth", DEPTHS, {"bounds": "depth_bounds"}),
    "depth_bounds": (("depth", "two"), np.c_[EDGES[:-1], EDGES[1:]]),
}
AREAS = np.random.default_rng(0).uniform(1, 2, (3, 4))


def field(sizes, attrs=None, **coordinates):
    """A wave `u` along dimensions of these sizes."""
    phases = np.random.default_rng(0).uniform(0, 6, tuple(sizes.values()))
    u = np.sin(np.add.outer(2 * TIMES, phases))
    return xr.Dataset({"u": (("time", *sizes), u, attrs)}, {"time": TIMES, **coordinates})


def bands(edges):
    """The areas between parallels."""
    return np.abs(np.diff(np.sin(np.radians(edges))))


# Axes


@pytest.mark.parametrize(
    "lon", [[0, 30, 60, 90], [150, 180, -150, -120], [-120, 150, -150, 180], [30, 0, 330, 300]]
)
def test_a_globe_with_its_poles_and_any_order_of_longitudes(lon):
    data = field({"lat": 5, "lon": 4}, lat=[90, 45, 0, -45, -90], lon=lon)
    truth = np.outer(bands([90, 67.5, 22.5, -22.5, -67.5, -90]), np.ones(4))
    assert auto_weights(data) == approx(shares(truth))


def test_a_region_across_the_prime_meridian_has_no_cell_that_spans_the_rest():
    assert auto_weights(field({"lon": 5}, lon=[0.0, 10, 20, 340, 350])) == approx(shares([1] * 5))


@pytest.mark.parametrize("name", ["cell_area", "cell_volume", "ocean_volume"])
def test_a_cell_measure_counts_although_no_attribute_names_it(name):
    area = ("y", "x"), AREAS, {"standard_name": name}
    data = field({"y": 3, "x": 4}, y=[0.0, 1, 2], x=[0.0, 1, 2, 3], area=area)
    assert auto_weights(data) == approx(shares(AREAS))


def test_a_meridian_that_is_there_twice_counts_once():
    data = field({"lon": 4}, lon=[0, 120, 240, 360])
    assert auto_weights(data) == approx(shares([1, 2, 2, 1]))


def test_bounds_prevail_over_the_spacing():
    bounds = {
        "lat": ("lat", [10, 50], NORTH | {"bounds": "lat_bounds"}),
        "lat_bounds": (("lat", "two"), [[0, 20], [20, 80]]),
        "lon": ("lon", [0, 20], EAST | {"bounds": "lon_bounds"}),
        "lon_bounds": (("lon", "two"), [[355, 5], [5, 35]]),
    }
    data = field({"depth": 5, "lat": 2, "lon": 2}, **LAYERS, **bounds)
    truth = np.einsum("k,j,i", np.diff(EDGES), bands([0, 20, 80]), [10, 30]).T
    assert auto_weights(data) == approx(shares(truth))


def test_a_gaussian_grid_needs_no_bounds():
    sines, truth = np.polynomial.legendre.leggauss(16)
    lat = "lat", np.degrees(np.arcsin(sines)), {"bounds": "left_behind"}
    assert auto_weights(field({"lat": 16}, lat=lat))[1:-1] == approx(shares(truth)[1:-1], rel=0.01)


def test_components_count_alike():
    data = field({"x": 3, "component": 3}, x=[0, 1, 4.0], component=[1, 2, 7])
    assert auto_weights(data) == approx(shares(np.outer([1, 2, 3], np.ones(3))))


# Cell measures and layers


@pytest.mark.parametrize(
    "layers",
    [LAYERS, {"dz": ("depth", np.diff(EDGES), {"standard_name": "cell_thickness"})}],
)
def test_an_area_is_multiplied_by_a_thickness(layers):
    measure = {"cell_measures": "area: cell"}
    data = field({"i": 4, "depth": 5, "j": 3}, measure, cell=(("j", "i"), AREAS), **layers)
    assert auto_weights(data) == approx(shares(AREAS.T[:, None] * np.diff(EDGES)[:, None]))


def test_a_volume_prevails_over_an_area_and_over_the_axes():
    measures = {"area": ("x", AREAS[0]), "volume": (("z", "x"), AREAS)}
    attrs = {"cell_measures": "area: area volume: volume"}
    data = field({"z": 3, "x": 4}, attrs, z=[0, 1, 5.0], x=[0, 1, 2, 9.0], **measures)
    assert auto_weights(data) == approx(shares(AREAS))


def test_an_area_in_another_file_is_not_needed_beside_a_latitude():
    data = field({"lat": 3}, {"cell_measures": "area: areacella"}, lat=[0, 30, 60])
    assert auto_weights(data) == approx(shares(bands([-15, 15, 45, 75])))


# Maps and curvilinear grids


def on_a_map(projection, latitude_at, with_angles=True):
    """A map of the north pole. The latitude depends on the distance from it, in Earth radii."""
    axis = np.linspace(-0.6, 0.6, 13)
    x, y = np.meshgrid(axis, axis)
    coordinates = {"x": ("x", axis, METRES), "y": ("y", axis, METRES)}
    coordinates["crs"] = (), 0, {"grid_mapping_name": projection}
    if with_angles:
        coordinates["lat"] = ("y", "x"), np.degrees(latitude_at(np.hypot(x, y))), NORTH
        coordinates["lon"] = ("y", "x"), np.degrees(np.arctan2(y, x)), EAST
    return field({"y": 13, "x": 13}, {"grid_mapping": "crs"}, **coordinates), np.hypot(x, y)


def stereographic(with_angles=True):
    return on_a_map("polar_stereographic", lambda r: np.pi / 2 - 2 * np.arctan(r / 2), with_angles)


def test_an_equal_area_map_has_equal_cells():
    data, _ = on_a_map("lambert_azimuthal_equal_area", lambda r: np.pi / 2 - 2 * np.arcsin(r / 2))
    assert auto_weights(data) == approx(1 / 13**2)


def test_another_map_has_the_areas_on_the_globe():
    data, radii = stereographic()
    # They range over 39%. The outermost cells have neighbours on one side only.
    assert auto_weights(data) == approx(shares((1 + radii**2 / 4) ** -2), rel=0.03)


def test_a_rotated_pole_goes_by_its_own_latitude():
    rlat = np.array([-20, 0, 30.0])
    lon, lat = np.meshgrid([0, 10, 20, 30], rlat + 50)
    data = field(
        {"rlat": 3, "rlon": 4},
        rlat=("rlat", rlat, {"units": "degrees", "standard_name": "grid_latitude"}),
        rlon=("rlon", lon[0], {"units": "degrees", "standard_name": "grid_longitude"}),
        lat=(("rlat", "rlon"), lat, NORTH),
        lon=(("rlat", "rlon"), lon, EAST),
    )
    assert auto_weights(data) == approx(shares(np.outer(bands([-30, -10, 15, 45]), np.ones(4))))


def curvilinear(x, y, names=("x", "y"), attrs=None):
    mapped = {name: (("j", "i"), values) for name, values in zip(names, (x, y), strict=True)}
    return field(dict(zip("ji", np.shape(x), strict=True)), attrs, **mapped)


def test_a_curvilinear_grid_in_the_plane_and_across_the_date_line():
    radii, angles = np.meshgrid([0, 1, 2, 3.0], [0.1, 0.5, 0.9])
    data = curvilinear(7 + radii * np.cos(angles), radii * np.sin(angles))
    assert auto_weights(data) == approx(shares(radii), abs=1e-9)
    lon, lat = np.meshgrid([160, 175, -170, -155], [20, 50, 80])
    data = curvilinear(lon, lat, ("lon", "lat"))
    assert auto_weights(data) == approx(shares(np.cos(np.radians(lat))))


def test_a_grid_that_shrinks_to_a_pole_does_not_fold():
    lon, lat = np.meshgrid([0, 30, 60], np.array([30, 60, 90 + 1e-6]))
    truth = shares(np.cos(np.radians(lat)))
    assert auto_weights(curvilinear(lon, lat, ("lon", "lat"))) == approx(truth, abs=1e-7)


def test_cells_with_bounds_of_their_own():
    """An eighth of the sphere, whose row is padded, and a twelfth."""
    about = {"units": "radian"}
    data = field(
        {"cell": 2},
        clon=("cell", [0.7, 3], about | {"standard_name": "longitude", "bounds": "lons"}),
        clat=("cell", [0.6, 0.6], about | {"standard_name": "latitude", "bounds": "lats"}),
        lons=(("cell", "corner"), np.radians([[0, 90, 7, np.nan], [150, 180, -150, 7]])),
        lats=(("cell", "corner"), np.radians([[0, 0, 90, np.nan], [0, 0, 0, 90]])),
    )
    assert auto_weights(data) == approx(shares([1 / 8, 1 / 12]))


# UGRID


def ugrid(lon, lat, faces, sizes, order="lon lat", **coordinates):
    topology = {"cf_role": "mesh_topology", "node_coordinates": order}
    return field(
        sizes,
        {"mesh": "mesh"},
        mesh=((), 0, topology | {"face_node_connectivity": "corners"}),
        corners=(("m", "corner"), faces, {"start_index": 0}),
        lon=("n", lon, EAST),
        lat=("n", lat, NORTH),
        **coordinates,
    )


@pytest.mark.parametrize("order", ["lon lat", "lat lon"])
def test_layers_of_boxes_across_the_date_line(order):
    """There are as many layers as cells."""
    lon, lat = np.meshgrid([170, -160], [0, 20, 40, 50, 60, 89])
    faces = np.array([0, 1, 3, 2]) + 2 * np.arange(5)[:, None]
    data = ugrid(lon.ravel(), lat.ravel(), faces, {"depth": 5, "m": 5}, order, **LAYERS)
    assert auto_weights(data) == approx(shares(np.outer(np.diff(EDGES), bands(lat[:, 0]))))


@pytest.mark.parametrize(
    ("dim", "truth"),
    [("m", [30, 90, 120, 120, 30, 90]), ("n", [360, 180, 240, 300, 240, 120])],
)
def test_as_many_nodes_as_cells_around_the_poles(dim, truth):
    """Triangles from a pole to the equator, whose areas go with their angles."""
    faces = [[0, 1, 2], [0, 2, 3], [0, 3, 4], [0, 4, 1], [5, 2, 1], [5, 3, 2]]
    data = ugrid([0, 0, 30, 120, -120, 0], [90, 0, 0, 0, 0, -90], faces, {dim: 6})
    assert auto_weights(data) == approx(shares(truth))


# Mesh files


def with_cube(points, cells):
    """And a hexahedron of volume 1, as a yardstick."""
    corners, (cube,) = lattice(12, [9, 10], [0, 1], [0, 1])
    return np.vstack([points, corners]), [*cells, cube + len(points)]


@pytest.mark.parametrize("kind", [10, 12, 13, 14, 24, 25, 26, 27, 29])
def test_solids_have_their_volumes(kind, tmp_path):
    points, cells = lattice(kind, [0, 2], [0, 3], [0, 5])
    if kind > 14:  # the top bulges, by a mean of 2 / 3
        points[:, 2] *= 1 + points[:, 0] * (2 - points[:, 0]) / 5
    run = series(tmp_path, *with_cube(points, cells), [kind] * len(cells) + [12])
    weights = auto_weights(run, "c")
    assert weights[:-1].sum() / weights[-1] == approx(34 if kind > 14 else 30)


@pytest.mark.parametrize("kind", [22, 23, 28])
def test_a_curved_side_adds_its_segment(kind, tmp_path):
    points, cells = lattice(kind, [0, 2, 3], [0, 3])
    points[:, 1] *= 1 + np.maximum(points[:, 0] * (2 - points[:, 0]), 0) / 3
    weights = auto_weights(series(tmp_path, points, cells, kind), "c")
    assert weights.reshape(2, -1).sum(axis=1) == approx(shares([6 + 4 / 3, 3]))


@pytest.mark.parametrize(
    ("kind", "dimension"), [(21, 1), (22, 2), (23, 2), (28, 2), (25, 3), (29, 3), (26, 3)]
)
def test_on_an_even_quadratic_mesh_all_inner_nodes_weigh_the_same(kind, dimension, tmp_path):
    points, cells = lattice(kind, *[[0, 1, 2]] * dimension)
    weights = auto_weights(series(tmp_path, points, cells, kind))
    inner = (np.abs(points[:, :dimension] - 1) < 1).all(axis=1)
    assert weights[inner] == approx(weights.max()) and weights.min() > weights.max() / 13


def test_the_nodes_of_a_quadratic_tetrahedron_have_the_shares_of_its_eighths(tmp_path):
    points, cells = lattice(24, [0, 1], [0, 1], [0, 1])
    weights = auto_weights(series(tmp_path, points[cells[0]], [np.arange(10)], 24))
    assert weights == approx([1 / 32] * 4 + [7 / 48] * 6)


def test_a_cubic_lagrange_cell_has_the_weights_of_the_trapezoidal_rule(tmp_path):
    nodes = "00 30 33 03 10 20 31 32 13 23 01 02 11 21 12 22".split()
    points = np.array([[int(x), int(y), 0] for x, y in nodes])
    truth = np.array([1, 2, 2, 1])[points[:, :2]].prod(axis=1)
    assert auto_weights(series(tmp_path, points, [np.arange(16)], 70)) == approx(shares(truth))


def test_a_curved_line_is_as_long_as_the_way_through_its_middle(tmp_path):
    """A cubic one on the parabola through (0, 0), (12, 9) and (24, 0), and a straight one."""
    points = np.array([[0, 0, 0], [24, 0, 0], [8, 8, 0], [16, 8, 0], [34, 0, 0]])
    run = series(tmp_path, points, [[0, 1, 2, 3], [1, 4]], [35, 4])
    assert auto_weights(run, "c") == approx(shares([2 * 15, 10]))


def test_the_printed_error_sees_the_nodes_between_the_corners(tmp_path):
    points, cells = lattice(28, [0, 1, 2], [0, 1, 2])
    truth = np.where(points[:, :2] % 2 == 0, 1, 2).prod(axis=1)
    run = series(tmp_path, points, cells, 28)
    errors = []
    for weights in ("auto", truth):
        with pytest.warns(match="on unseen snapshots"):
            model = fit(run, variables="u", rank=1, weights=weights)
        errors.append(model.summary["projection_error_of_variation"])
    assert errors[0] == approx(errors[1]) and errors[0] > 0.3


def test_only_cells_of_the_highest_dimension_count(tmp_path):
    """A triangle as a collapsed quadrilateral, a polygon, and a boundary's line and vertex."""
    points = np.array([[0, 0, 0], [2, 0, 0], [0, 3, 0], [4, 0, 0], [4, 3, 0]])
    run = series(tmp_path, points, [[0, 1, 2, 2], [1, 3, 4, 2], [0, 1], [3]], [9, 7, 3, 1])
    assert auto_weights(run, "c") == approx(shares([3, 9, 0, 0]), abs=1e-9)
    assert auto_weights(run) == approx(shares([1, 1 + 9 / 4, 1 + 9 / 4, 9 / 4, 9 / 4]))


def test_a_stretched_rectilinear_grid_has_the_sizes_between_its_edges(tmp_path):
    run = collection(tmp_path, lambda time: [vtr([[0, 1, 2, 9], [0, 1, 5], [0]], time)])
    assert auto_weights(run, "c") == approx(shares(np.outer([1, 4], [1, 1, 7])))
    assert auto_weights(run) == approx(shares(np.outer([1, 5, 4], [1, 2, 8, 7])))


def test_a_tensor_beside_a_vector_lies_at_the_same_points(tmp_path):
    def step(time):
        text = vtr([[0, 1, 4], [0], [0]], time)
        vector, tensor = (wave(time, np.ones((3, n, 3)) * [[[0]], [[1]], [[4]]]) for n in (3, 9))
        return [
            text.replace(
                "<PointData>", f"<PointData>{array('v', vector, 3)}{array('s', tensor, 9)}"
            )
        ]

    basis = fit(collection(tmp_path, step), variables=["v", "s"], weights="auto").basis
    assert basis.s.dims == ("mode", "x", "s_component")


# Refusals

LON, LAT = np.meshgrid([0, 10, 20.0], [0, 10, 30.0])
SIGMA = {"standard_name": "ocean_sigma_coordinate"}
MESH = {
    "node_coordinates": (("mesh_node", "mesh_axis"), [[0, 0], [1, 0], [0, 1.0]]),
    "cell_nodes": (("mesh_cell", "mesh_corner"), [[0, 1, 2]] * 3),
    "cell_types": ("mesh_cell", [5] * 3),
}
PLANE = {"y": [0.0, 1, 2], "x": [0.0, 1, 2, 3]}
ACROSS, ALONG = np.meshgrid(PLANE["x"], PLANE["y"])
UNKNOWN = {
    "its cell measure A is not in": field({"y": 3, "x": 4}, {"cell_measures": "area: A"}, **PLANE),
    "its bounds ze are not there": field({"z": 5}, z=("z", DEPTHS, {"edges": "ze"})),
    "its coordinate rho holds no": field(
        {"rho": 5}, rho=("rho", DEPTHS, METRES | {"long_name": "Radius"})
    ),
    "its projection mercator may": field(
        {"y": 3, "x": 4}, **PLANE, crs=((), 0, {"grid_mapping_name": "mercator"})
    ),
    "bent along z": field(
        {"j": 3, "i": 4}, x=(("j", "i"), ACROSS), y=(("j", "i"), ALONG), z=(("j", "i"), AREAS)
    ),
    "heights depth that vary": field(
        {"z": 3, "x": 4}, z=PLANE["y"], x=PLANE["x"], depth=(("z", "x"), AREAS)
    ),
    "along i, it has no": field({"i": 3}),
    "coordinate station holds no": field({"station": 3, "x": 2}, station=[3, 7, 99], x=[0, 0.5]),
    "coordinate x holds no": field({"x": 3}, x=[1, 2, 3]),
    "coordinate r holds no": field({"r": 3}, r=("r", [1, 2, 4.0], METRES)),
    "coordinate z holds no": field({"z": 3}, z=("z", [-1, -0.2, 0], SIGMA)),
    "coordinate lev holds no": field({"lev": 3}, lev=("lev", [1, 2, 3.0], {"positive": "up"})),
    "along site, it has no": field({"site": 3}, lon=("site", [0, 1, 5]), lat=("site", [0, 2, 3])),
    "along m, it has no": field({"m": 3}, depth=("m", [4, 9, 2.0])),
    "has a value twice": field({"x": 3}, x=[0, 0.5, 0.5]),
    "bounds depth_bounds are not there": field({"depth": 5}, **LAYERS).u,
    "past the pole": field({"lat": 3}, lat=[0, 500, 1000]),
    "projection polar_stereographic may distort": stereographic(with_angles=False)[0],
    "do not place every point": field(
        {"y": 3, "x": 3}, y=[0, 0.5, 1], x=[0, 0.5, 1], lat=(("y", "x"), LAT)
    ),
    "folds over itself": curvilinear(LON * [1, 1, 0], LAT),
    "areacello is not in the file": curvilinear(
        LON, LAT, ("lon", "lat"), {"cell_measures": "area: areacello"}
    ),
    "cell_area is not in the file": field({"i": 3}, {"cell_measures": "area: cell_area"}),
    "volcello is not in the file": field(
        {"depth": 5}, {"cell_measures": "volume: volcello"}, **LAYERS
    ),
    "as many of each": field({"i": 3}, **MESH),
    "along layer, it has no": field({"layer": 2, "node": 3}, **MESH),
    "type 42": field({"node": 3}, **MESH | {"cell_types": ("mesh_cell", [42] * 3)}),
    "type 76": field({"node": 3}, **MESH | {"cell_types": ("mesh_cell", [76] * 3)}),
    "no cells between": field({"node": 3}, **MESH | {"cell_types": ("mesh_cell", [2] * 3)}),
    "of v are not known": field({"x": 3}, x=[0, 1, 4.0]).assign(v=field({"i": 2}).u),
}


@pytest.mark.parametrize("reason", UNKNOWN)
def test_unknown_sizes_are_asked_for(reason):
    with pytest.raises(SweromError, match=f"{reason}.*`weights=NAME` or `weights=FILE`"):
        fit(UNKNOWN[reason], weights="auto")
