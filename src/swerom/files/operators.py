"""A model's operators in NetCDF: a variable per term, with its coefficient functions first."""

from typing import Any

import numpy as np

from swerom.files.netcdf import Node, put_all
from swerom.reduction.terms import TERMS, Operators, monomial_factors

DIMENSIONS = {
    "constant": "gamma mode",
    "linear": "alpha mode input_mode",
    "quadratic": "eta mode pair",
    "cubic": "cubic_function mode triple",
    "input": "input_function mode inputs",
    "input_state": "input_state_function mode input_pair",
}


def put_operators(node: Node, operators: Operators, delays: int | None = None) -> None:
    """`delays` is for the discrete form, which leaves out an axis of just one function."""
    rank = next(iter(operators.values())).shape[1]
    modes = np.arange(1, rank + 1)
    variables: dict[str, Any] = {
        "input_mode": ("input_mode", modes, "mode that an operator acts on")
    }
    if "mode" not in node.variables:
        variables["mode"] = "mode", modes, "index of the POD mode"
    if delays:
        variables["delay"] = "delay", np.arange(delays, 0, -1), "steps back"
    for name, values in operators.items():
        dims, about = DIMENSIONS[name].split(), {"long_name": f"{name} operators"}
        values = values[..., 0] if name == "constant" else values
        if name == "linear" and delays:
            dims, values = [*dims[:2], "delay", dims[2]], values.reshape(-1, rank, delays, rank)
        if name == "quadratic":
            pairs = monomial_factors(int(np.sqrt(2 * values.shape[2])), 2).astype("i4") + 1
            for which, index in zip(("pair_first", "pair_second"), pairs, strict=True):
                variables[which] = "pair", index, "one of the two modes in a product"
            about["coordinates"] = "pair_first pair_second"
        lone = int(bool(delays) and len(values) == 1)
        variables[name] = " ".join(dims[lone:]), values[0] if lone else values, about
    put_all(node, **variables)


def get_operators(node: Node) -> Operators:
    operators = {}
    for name in (name for name in TERMS if name in node.variables):
        values = node[name][...] if node[name].dimensions[0] != "mode" else node[name][...][None]
        operators[name] = values.reshape(*values.shape[:2], -1)
    return operators
