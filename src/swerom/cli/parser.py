"""The flags. Each is stored under its keyword in Python."""

import argparse
import functools
import importlib.metadata
import re
from pathlib import Path

from swerom.catalogue import FORM_CHOICES, MANIFOLD_CHOICES, REGULARISERS
from swerom.reduction.terms import TERMS


def parser_of_commands() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="swerom", description="Operator inference: a replicated paper, and your own snapshots."
    )
    version = f"swerom {importlib.metadata.version('swerom')}"
    parser.add_argument("--version", action="version", version=version)
    commands = parser.add_subparsers(required=True, metavar="COMMAND", dest="command")
    commands.add_parser("run", help="run the workflow here; the arguments are Snakemake's")

    about = "forecast snapshots, with the model that does so best"
    forecast = commands.add_parser("forecast", help=about, description=about)
    add = forecast.add_argument
    add("--until", required=True, metavar="TIME", help="a time or a date, after the last snapshot")
    add("--out", required=True, type=Path, help="the file to write: .nc, .csv, .xdmf or .pvd")
    add("--model", type=Path, metavar="FILE", help="save the model too")
    add("--plot", type=Path, metavar="FILE", help="save a picture of the forecast and its backtest")
    forecast.set_defaults(steady=False)
    _add_fitting(forecast, form="auto")

    about = "learn a model from snapshots"
    fit = commands.add_parser("fit", help=about, description=about)
    add = fit.add_argument
    add("--out", required=True, type=Path, help="the model file to write")
    add("--plot", type=Path, metavar="FILE", help="save a picture of data, model and error")
    add("--steady", action="store_true", help="each file or row is one state, without times")
    _add_fitting(fit, form="quadratic")

    about = "run a saved model"
    predict = commands.add_parser("predict", help=about, description=about)
    add = predict.add_argument
    add("model", nargs="?", type=Path, help="a file from `swerom fit` or the `models` target")
    add("--out", required=True, type=Path, help="the file to write: .nc, .csv, .xdmf or .pvd")
    several = functools.partial(add, nargs="+", action="extend")
    several("--parameter", metavar="[NAME=]VALUE,…", help="such as 5pi/24, or nu=0.1 wind=2")
    add("--samples", metavar="FILE[:NAME,…]", help="a table of parameters, with a run per line")
    several("--times", metavar="TIME", help="the times to give, in place of the data's step")
    several("--at", metavar="x=1,y=4", help="give only the points nearest to these")
    several("--input", dest="inputs", metavar="[NAME=]FILE", help="what drives the model")
    add("--reduced", action="store_true", help="give the reduced state, in place of the fields")
    add("--until", metavar="TIME", help="a time or a date (default: the end of training)")
    add("--start", type=Path, metavar="FILE", help="start from this file's first snapshots")
    add("--plot", type=Path, metavar="FILE", help="save a picture of the prediction")
    add("--form", metavar="FILE.py:CLASS", help="your own form, if the model has one")

    for command in (forecast, predict):
        about = "do not raise values to a level that the training data rest on"
        command.add_argument("--no-floor", dest="floor", action="store_false", help=about)
    for command in (forecast, fit, predict):  # argparse would take -1e-3 and -pi/4 for flags
        command.set_defaults(parser=command)
        about = "where the picture cuts a 3-D field (default: at its surface)"
        command.add_argument("--level", type=float, metavar="Z", help=about)
        about = "further marks of a gap; or none"
        command.add_argument(
            "--missing", nargs="+", action="extend", default=[], metavar="VALUE", help=about
        )
        about = (
            f"your own function, which reads the {'start' if command is predict else 'snapshots'}"
        )
        command.add_argument("--reader", metavar="FILE.py:FUNCTION", help=about)
        about = f"{', '.join(MANIFOLD_CHOICES)} or FILE.py:CLASS. A saved model needs only your own"
        command.add_argument("--manifold", default="linear", metavar="NAME", help=about)
        command._negative_number_matcher = re.compile(r"-(\.?\d|pi)")
    return parser


def _add_fitting(command: argparse.ArgumentParser, form: str) -> None:
    add = command.add_argument
    add("files", nargs="+", type=Path, metavar="FILE", help="a file, a folder or a quoted pattern")
    about = f"one or more of {', '.join(FORM_CHOICES)}, or FILE.py:CLASS (default: {form})"
    add("--form", metavar="A,B", help=about)
    several = functools.partial(add, nargs="+", action="extend")
    several("--variable", dest="variables", default=[], metavar="NAME", help="what to model")
    about = "the times; once, or once per file"
    add("--time", dest="times", action="append", metavar="NAME|FILE", help=about)
    add("--dt", type=float, metavar="STEP", help="the step between snapshots, in place of --time")
    add("--time-axis", type=_axis, metavar="first|last|N", help="if the shape leaves doubt")
    add("--window", metavar="FROM..TO", help="only these times; either end may be left out")
    add("--every", type=int, default=1, metavar="N", help="only every N-th snapshot")
    add("--rank", type=int, metavar="R", help="the number of modes")
    add("--tolerance", type=float, metavar="E", help="the projection error that sets the rank")
    several("--terms", metavar="TERM", help=f"some of {', '.join(TERMS)}")
    about = "a value per run; NAME=VALUE,VALUE… for each; a table, FILE[:NAME,…]; or their names"
    several("--parameter", dest="parameters", metavar="VALUE", help=about)
    about = "what drives the system: a variable, a file, or NAME=FILE"
    several("--input", dest="inputs", metavar="NAME|FILE", help=about)
    several("--period", dest="periods", metavar="P", help="known periods, such as 12.42h or 1y")
    add("--weights", metavar="NAME|FILE|auto", help="a weight per point, or a mass matrix")
    about = "keep the model within a fixed distance of the data, so that it cannot blow up"
    add("--bounded", action=argparse.BooleanOptionalAction, help=about)
    add(
        "--coefficients",
        choices=["polynomial", "latitude"],
        default="polynomial",
        help="how the model depends on the parameter",
    )
    add("--degree", type=int, help="of the polynomial (default: 2, if the values allow)")
    add("--method", choices=list(REGULARISERS), default="tikhonov", help="the regulariser")
    add("--value", type=_value, default="auto", help="its λ or tol (default: auto)")
    held = "keep back this last part of the window, and forecast it (default: 0.2)"
    add("--holdout", type=float, nargs="?", const=0.2, default=0, metavar="FRACTION", help=held)


def _value(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text.lower()


def _axis(text: str) -> int | str:
    if not re.fullmatch(r"first|last|-?\d+", text):
        raise argparse.ArgumentTypeError("give first, last, or the number of the axis")
    return text if text.isalpha() else int(text)
