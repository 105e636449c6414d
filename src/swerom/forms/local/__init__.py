"""Local equations: each field's rate is a short sum of terms, the same at every point of a grid.

A state is a real array (fields, *grid.shape), and snapshots are (count, fields, *grid.shape). A
complex field is two real ones, and `pairs` lists their (real, imaginary) indices.

    grid = find_grid(snapshots, coordinates)  # 8 to 64, spread over time; a vector or None per axis
    runs = [GriddedRun(times, read, coefficients), …]  # read(slice) → snapshots
    equations = infer(grid, runs, pairs)

Both raise `NotLocal`, a SweromError, whose message is a short reason such as "the grid is uneven".
`coefficients` are γ, α and η at a run's parameter. Everywhere they default to `PLAIN`, which means
no parameter, and a constant term allowed. A run may have `Known` fields too, and land is NaN.

    for state in march(equations, start, times, coefficients, known): …

yields one state for each time, beginning with `start` at times[0]. After a divergence, or once the
work allowed is spent, the states are NaN. If the training data were noisy, so is the start taken to
be, and it is filtered. The end of a run is better had from its last few snapshots together:

    start = last_state(equations, run)  # of clean data, just the last snapshot

What was learned can be read, and stored:

    text(equations, fields, axes, coefficients)  # "u_t = 0.1 u_xx − 0.5 (u²)_x", a line per field
    conditions(equations, fields, axes)  # "u = 1 at x = 0; u_x = 0 at x = 8", if there are walls
    table(equations, fields, axes, coefficients)  # {"u": {"u_xx": 0.1, "(u²)_x": -0.5}}
    equations.at(coefficients)  # the same, as one {LocalTerm: coefficient} per field
    equations.scheme, equations.misfit  # a key of SCHEMES; the share of the rates not explained
    Equations.from_data(equations.to_data())  # through JSON; bad data raise a SweromError

`fields` and `axes` are names: one per real field and then one per known field, and one per axis of
`grid.shape`.
"""

from swerom.forms.local.equations import PLAIN, Equations, GriddedRun, Known
from swerom.forms.local.grid import Grid, NotLocal, find_grid
from swerom.forms.local.inference import infer
from swerom.forms.local.running import last_state, march
from swerom.forms.local.schemes import SCHEMES
from swerom.forms.local.terms import FieldFactor, LocalTerm
from swerom.forms.local.writing import conditions, table, text

__all__ = [
    "PLAIN",
    "SCHEMES",
    "Equations",
    "FieldFactor",
    "Grid",
    "GriddedRun",
    "Known",
    "LocalTerm",
    "NotLocal",
    "conditions",
    "find_grid",
    "infer",
    "last_state",
    "march",
    "table",
    "text",
]
