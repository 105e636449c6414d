"""A prediction in a NetCDF file. It holds the same as the Dataset."""

from pathlib import Path

import numpy as np

from swerom.files.atomic import require_space
from swerom.files.netcdf import create, declare, put_array
from swerom.models.result import FEWER, Prediction, require_memory


def write_netcdf(prediction: Prediction, path: str | Path) -> None:
    """A few times at once, so the fields need not fit in memory."""
    layout = prediction.layout
    require_room(path, prediction.size, "the prediction")
    coordinates, fields, deviations, extras = prediction.described()
    with create(path, "prediction", prediction.settings) as file:
        file.setncatts(prediction.attrs)
        for coordinate in coordinates:
            put_array(file, *coordinate)
        variables = [declare(file, *f[:3], "f8", f.attrs) for f in (*fields, *deviations)]
        for extra in extras:
            put_array(file, *extra)
        done = 0
        for batch in prediction.batches():
            sample, first = divmod(done, len(prediction.times))
            rows = slice(first, first + len(batch))
            place = [{"sample": sample, "time": rows}[axis] for axis in prediction.axes]
            done += len(batch)
            parts = [batch[:, span] for _, span in layout.spans()]
            if deviations:
                curves, pattern = prediction.deviation_of(sample)
                spans = enumerate(span for _, span in layout.spans())
                parts += [np.outer(curves[rows, k], pattern[span]) for k, span in spans]
            for variable, part in zip(variables, parts, strict=True):
                shape = variable.shape[len(place) :]
                variable[*place, ...] = part.reshape(shape if layout.is_steady else (-1, *shape))


def require_room(path: str | Path | None, values: int, what: str) -> None:
    """Refuse so many numbers if they would not fit in this file, or else in memory."""
    if path:
        require_space(path, 8 * values, what, FEWER)
    else:
        require_memory(values, what)
