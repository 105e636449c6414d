"""The inner product: a weight for each point, or a mass matrix. It is kept as R, with M = RᵀR."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse
import scipy.sparse.linalg

from swerom.data.grids.labels import Mismatch
from swerom.data.snapshots import Field, Layout, Snapshots
from swerom.exceptions import SweromError
from swerom.files.readers.allotting import is_name
from swerom.files.readers.copying import Origin
from swerom.files.readers.fixed import Timeless, read_timeless, variable_of
from swerom.files.readers.formats import reading
from swerom.files.readers.measures import measure_of

LIGHTEST = 1e-12  # of the largest weight. A point of none, such as a pole, still has to be decoded
ASYMMETRY = 1e-8  # of a matrix's largest entry: what assembling and printing it may cause


def read_weights(given: Any, run: Snapshots, origin: Origin) -> Any:
    """R for the snapshots `run`; None if no weights are given."""
    if given is None:
        return None
    layout = run.layout
    missing = np.isnan(run.states(slice(1))[0])
    each = given if isinstance(given, Mapping) and not hasattr(given, "data_vars") else None
    with reading(f"the weights {given if isinstance(given, str | Path) else ''}".strip()):
        each = each and _by_field(each, layout)
        if each and (unknown := each.keys() - {field.name for field in layout.fields}):
            raise SweromError(f"name {unknown.pop()}, which is no variable of the snapshots.")
        if isinstance(given, str) and given.lower() == "auto":
            found = [measure_of(field, layout) for field in layout.fields]
        else:
            shared = None if each else _loaded(given, origin)
            found = [
                _fitted(_loaded(each.get(f.name), origin) if each else shared, f, layout)
                for f in layout.fields
            ]
        pairs = zip(found, layout.spans(), strict=True)
        return scipy.sparse.block_diag([_root(w, missing[span]) for w, (_, span) in pairs], "csr")


def _by_field(each: Mapping[str, Any], layout: Layout) -> dict[str, Any]:
    """The weights of a complex u are those of both its parts."""
    found = dict(each)
    for name, _ in layout.quantities():
        if name in found and all(name != field.name for field in layout.fields):
            found |= dict.fromkeys([f"{name}_real", f"{name}_imag"], found.pop(name))
    return found


def _loaded(given: Any, origin: Origin) -> Any:
    """A sparse matrix, or an array with its labels."""
    if given is None or scipy.sparse.issparse(given):
        return given
    if is_name(given):
        if (array := variable_of(origin, given)) is None:
            raise SweromError(
                "is neither a file, a variable of the snapshots without time, nor auto."
            )
        return array
    if isinstance(given, str | Path):
        if Path(given).suffix.lower() in (".mtx", ".mm"):
            matrix = scipy.sparse.csr_array(scipy.io.mmread(given))
            return read_timeless(matrix.toarray()) if 1 in matrix.shape else matrix
        if Path(given).suffix.lower() == ".npz" and "format" in np.load(given):
            return scipy.sparse.load_npz(given)
    return read_timeless(given)


def _fitted(weights: Any, field: Field, layout: Layout) -> Any:
    """A vector or a matrix over the field's entries. A variable of one value needs none."""
    if weights is None:
        return None
    size = math.prod(field.shape)
    values = weights.values if isinstance(weights, Timeless) else weights
    if size == 1 and math.prod(values.shape) > 1:
        return None
    try:
        if values.shape == (size, size) and size > 1:
            is_dense = isinstance(weights, Timeless)
            return scipy.sparse.csr_array(
                weights.matrix_over(field, layout) if is_dense else values
            )
        if isinstance(weights, Timeless) and (values.size == size or weights.has_axes_of(field)):
            return weights.over(field, layout).ravel()
    except Mismatch as error:
        raise SweromError(f"are not on the grid of {field.name}: {error}.") from error
    raise SweromError(
        f"have the shape {values.shape}, but {field.name} needs {field.shape}, or a matrix of"
        f" {size} × {size}."
    )


def _root(weights: Any, missing: Any) -> Any:
    if not scipy.sparse.issparse(weights):
        values = np.ones(len(missing)) if weights is None else np.asarray(weights, float)
        known = values[~missing]
        if not (np.isfinite(known).all() and (known >= 0).all() and known.any()):
            raise SweromError("must be finite and not negative, wherever there are data.")
        values = np.where(missing, known.max(), np.maximum(values, LIGHTEST * known.max()))
        return scipy.sparse.diags_array(np.sqrt(values))
    matrix = scipy.sparse.csc_array(weights, dtype=float)
    if not abs(matrix - matrix.T).max() <= ASYMMETRY * abs(matrix).max():
        raise SweromError("must be a symmetric matrix, as a mass matrix is.")
    # Without pivoting, LU of a positive definite matrix is L D Lᵀ.
    try:
        lu = scipy.sparse.linalg.splu(matrix, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    except RuntimeError:
        lu = None
    if lu is None or (lu.perm_r != lu.perm_c).any() or (lu.U.diagonal() <= 0).any():
        raise SweromError("must be a positive definite matrix, as a mass matrix is.")
    return (scipy.sparse.diags_array(lu.U.diagonal() ** -0.5) @ lu.U).tocsc()[:, lu.perm_c]
