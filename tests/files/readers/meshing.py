"""Small mesh files, and the weights that a model was fitted with."""

import itertools
import warnings

import numpy as np

import swerom

TIMES = np.arange(12) / 4
# The corners that each further node of a quadratic cell lies between, in VTK's order.
CUBE_EDGES = "01 12 23 30 45 56 67 74 04 15 26 37"
BETWEEN = {
    21: "01",
    22: "01 12 20",
    23: "01 12 23 30",
    28: "01 12 23 30 0123",
    24: "01 12 20 03 13 23",
    25: CUBE_EDGES,
    29: f"{CUBE_EDGES} 0374 1265 0154 3267 0123 4567 01234567",
    26: "01 12 20 34 45 53 03 14 25",
    27: "01 12 23 30 04 14 24 34",
}
CUBE = np.array(
    [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]], float
)
# The corners of the cells that fill a cube, or its first square or edge.
FILLINGS = {
    (3, 21): "01",
    (5, 22): "012 023",
    (9, 23, 28): "0123",
    (10, 24): "0126 0236 0376 0746 0456 0516",
    (12, 25, 29): "01234567",
    (13, 26): "012456 023467",
    (14, 27): "01236 04516 03746",
}


def lattice(kind, *edges):
    """The points and the cells of a box that is cut at these edges along x, y and z."""
    filling = next(words for kinds, words in FILLINGS.items() if kind in kinds)
    edges = [np.array(each, float) for each in (*edges, [0, 0], [0, 0])[:3]]
    cells = []
    for sides in itertools.product(*map(itertools.pairwise, edges)):
        low, high = np.transpose(sides)
        for word in filling.split():
            corners = (low + (high - low) * CUBE)[list(map(int, word))]
            further = [corners[list(map(int, w))].mean(0) for w in BETWEEN.get(kind, "").split()]
            cells.append([*corners, *further])
    points, nodes = np.unique(np.vstack(cells).round(12), axis=0, return_inverse=True)
    order = np.random.default_rng(0).permutation(len(points))
    return points[order], np.argsort(order)[nodes.reshape(len(cells), -1)]


def wave(time, places):
    """It tells the places apart, and two modes hold it."""
    return np.sin(2 * time + np.asarray(places) @ [1, 0.7, 0.4])


def words(values):
    return " ".join(map(str, np.ravel(values)))


def array(name, values, width=1):
    about = f'type="Float64" Name="{name}" NumberOfComponents="{width}"'
    return f"<DataArray {about}>{words(values)}</DataArray>"


def data(at_points, in_cells):
    def arrays(columns):
        return "".join(array(name, v, np.size(v[0])) for name, v in columns.items())

    return f"<PointData>{arrays(at_points)}</PointData><CellData>{arrays(in_cells)}</CellData>"


def vtu(points, cells, types, time, point_ghosts=None, cell_ghosts=None, version="2.2"):
    """With the wave as `u` on the points and as `c` in the cells. Ghosts hold rubbish."""
    at_points = {"u": wave(time, points)}
    in_cells = {"c": wave(time, [points[cell].mean(axis=0) for cell in cells])}
    _haunt(at_points, point_ghosts)
    _haunt(in_cells, cell_ghosts)
    lists = array("connectivity", np.hstack(cells))
    lists += array("offsets", np.cumsum(list(map(len, cells))))
    lists += array("types", np.broadcast_to(types, len(cells)))
    piece = f"{data(at_points, in_cells)}<Points>{array('p', points, 3)}</Points>"
    return (
        f'<VTKFile type="UnstructuredGrid" version="{version}"><UnstructuredGrid><Piece>{piece}'
        f"<Cells>{lists}</Cells></Piece></UnstructuredGrid></VTKFile>"
    )


def vtr(axes, time, point_ghosts=None, cell_ghosts=None):
    """The same on a rectilinear grid."""
    axes = [np.array(axis, float) for axis in axes]
    middles = [(axis[1:] + axis[:-1]) / 2 if len(axis) > 1 else axis for axis in axes]
    at_points = {"u": wave(time, grid_points(axes))}
    in_cells = {"c": wave(time, grid_points(middles))}
    _haunt(at_points, point_ghosts)
    _haunt(in_cells, cell_ghosts)
    piece = f"{data(at_points, in_cells)}<Coordinates>{''.join(map(array, 'xyz', axes))}"
    return (
        f'<VTKFile type="RectilinearGrid"><RectilinearGrid><Piece>{piece}</Coordinates></Piece>'
        "</RectilinearGrid></VTKFile>"
    )


def grid_points(axes):
    """With x fastest."""
    return np.array([point[::-1] for point in itertools.product(*axes[::-1])])


def _haunt(columns, ghosts):
    if ghosts is not None:
        for values in columns.values():
            values[np.not_equal(ghosts, 0)] = 5
        columns["vtkGhostType"] = ghosts


def collection(folder, pieces_at, key="part"):
    """A .pvd file. `pieces_at(time)` gives the text of each piece."""
    entries = ""
    for step, time in enumerate(TIMES):
        for part, text in enumerate(pieces_at(time)):
            name = f"{step}_{part}.{'vtr' if 'Rectilinear' in text else 'vtu'}"
            (folder / name).write_text(text)
            entries += f'<DataSet timestep="{time}" {key}="{part}" file="{name}"/>'
    path = folder / "run.pvd"
    path.write_text(f'<VTKFile type="Collection"><Collection>{entries}</Collection></VTKFile>')
    return path


def series(folder, points, cells, types, **options):
    return collection(folder, lambda time: [vtu(points, cells, types, time, **options)])


def fit(snapshots, **options):
    return swerom.fit(snapshots, **{"form": "linear", "rank": 2} | options)


def auto_weights(snapshots, name="u"):
    """As shares of their sum, and 0 where there are no data.

    The coordinates of a state are its inner products with the modes. So those of a unit vector
    are a weight times the modes at that point.
    """
    model = fit(snapshots, variables=name, weights="auto")
    modes = model.basis[name].values
    shape = modes.shape[1:]
    modes = modes.reshape(len(modes), -1)
    states = np.eye(modes.shape[1] + 1, modes.shape[1], -1)
    with warnings.catch_warnings(action="ignore"):
        z = model.encode(states.reshape(-1, *shape)).values
    weights = np.nan_to_num(((z[1:] - z[0]) * modes.T).sum(axis=1) / (modes**2).sum(axis=0))
    return (weights / weights.sum()).reshape(shape)


def shares(sizes):
    return np.asarray(sizes) / np.sum(sizes)
