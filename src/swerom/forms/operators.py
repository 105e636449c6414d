"""Operators as they are saved: a variable per term, with its coefficient functions first."""

import numpy as np

from swerom.arrays import Variable, Variables
from swerom.reduction.monomials import Operators, monomial_factors
from swerom.reduction.terms import TERMS

DIMENSIONS = {
    "constant": "gamma mode",
    "linear": "alpha mode input_mode",
    "quadratic": "eta mode pair",
    "cubic": "cubic_function mode triple",
    "input": "input_function mode inputs",
    "input_state": "input_state_function mode input_pair",
}


def operator_variables(operators: Operators, delays: int | None = None) -> dict[str, Variable]:
    """`delays` is for the discrete form, which leaves out an axis of just one function."""
    rank = next(iter(operators.values())).shape[1]
    modes = np.arange(1, rank + 1)
    variables = {
        "input_mode": Variable.of("input_mode", modes, "mode that an operator acts on"),
        "mode": Variable.of("mode", modes, "index of the POD mode"),
    }
    if delays:
        variables["delay"] = Variable.of("delay", np.arange(delays, 0, -1), "steps back")
    for name, values in operators.items():
        dims = DIMENSIONS.get(name, f"{name}_function mode {name}_monomial").split()
        about = {"long_name": f"{name} operators"}
        if name == "constant":
            values = values[..., 0]
        if name == "linear" and delays:
            dims.insert(2, "delay")
            values = values.reshape(-1, rank, delays, rank)
        if name == "quadratic":
            pairs = monomial_factors(int(np.sqrt(2 * values.shape[2])), 2).astype("i4") + 1
            for which, index in zip(("pair_first", "pair_second"), pairs, strict=True):
                variables[which] = Variable.of("pair", index, "one of the two modes in a product")
            about["coordinates"] = "pair_first pair_second"
        if delays and len(values) == 1:
            variables[name] = Variable(tuple(dims[1:]), values[0], about)
        else:
            variables[name] = Variable(tuple(dims), values, about)
    return variables


def operators_in(variables: Variables) -> Operators:
    operators = {}
    for name in TERMS:
        if name in variables:
            dims, values, _ = variables[name]
            if dims[0] == "mode":
                values = values[None]
            operators[name] = values.reshape(*values.shape[:2], -1)
    return operators
