"""The `swerom` command."""

import argparse
import functools
import itertools
import logging
import math
import os
import re
import signal
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from swerom.catalogue import FORM_CHOICES, FORMS, REGULARISERS
from swerom.exceptions import SweromError, SweromWarning, respelled

if TYPE_CHECKING:
    from swerom.learning.model import Model


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    if arguments[:1] == ["run"]:  # all its arguments, --help too, are Snakemake's
        from swerom.pipeline.launch import launch

        launch(arguments[1:])
    options = _parser().parse_args(arguments)
    flags = {a.dest: a.option_strings[0] for a in options.parser._actions if a.option_strings}

    @functools.cache  # each message once
    def tell(kind: str, message: str) -> None:
        print(f"{kind}: {respelled(message, flags, ' ')}", file=sys.stderr)

    logging.basicConfig(format="%(message)s")
    logging.getLogger("swerom").setLevel(logging.INFO)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that working copies are removed
    with warnings.catch_warnings():
        warnings.simplefilter("always", SweromWarning)
        warnings.showwarning = lambda message, *_, **__: tell("warning", str(message))
        try:
            options.command(options)
        except (SweromError, OSError) as error:
            tell("error", str(error))
            return 1
        except MemoryError:
            tell("error", "out of memory. Use a lower rank or fewer snapshots.")
            return 1
        except KeyboardInterrupt:
            return 130
    return 0


def _fit(options: argparse.Namespace) -> None:
    outputs = _protect([*options.files, *(options.times or [])], options, "out", "plot")
    from swerom.learning.fitting import fit

    model = fit(options.files, options.times, **_keywords(options))
    model.save(options.out)
    _report(model, options, outputs)


def _forecast(options: argparse.Namespace) -> None:
    outputs = _protect([*options.files, *(options.times or [])], options, "out", "model", "plot")
    from swerom.learning.forecasting import write_forecast

    keywords = _keywords(options) | {"until": options.until, "model": options.model}
    _report(write_forecast(options.out, options.files, options.times, **keywords), options, outputs)


def _predict(options: argparse.Namespace) -> None:
    outputs = _protect([options.model, options.start or options.model], options, "out", "plot")
    from swerom.learning.model import load

    model = load(options.model)
    model.write_prediction(
        options.out, options.until, options.parameter, options.start, options.plot
    )
    print(f"Saved {outputs}")


def _keywords(options: argparse.Namespace) -> dict[str, Any]:
    """The flags that `fit` and `forecast` share, by their names in Python."""
    fitting = "form rank tolerance parameters coefficients degree method value holdout plot"
    reading = "variables dt time_axis missing window every"
    return {name: getattr(options, name) for name in f"{fitting} {reading}".split()}


def _report(model: "Model", options: argparse.Namespace, outputs: str) -> None:
    summary = model.summary
    lines: dict[str, Any] = {}
    if model.backtest:
        print(model.backtest.table(model.form), end="\n\n")
        lines["form"] = FORMS[model.form].label
    lines |= {"rank": model.rank, "delays": summary.get("delays")}
    if "value" in summary:
        entry = REGULARISERS[summary["method"]]
        chosen = " (chosen automatically)" if options.value == "auto" else ""
        lines["value"] = f"{summary['value']:g}, the {entry.symbol} of {entry.label}{chosen}"
    for kind in ("projection", "training", "forecast"):
        if (error := summary.get(f"{kind}_error")) is not None:
            varying = f"{error:.3e} ({summary[f'{kind}_error_of_variation']:.3e} of the variation)"
            lines[f"{kind} error"] = "diverged" if math.isnan(error) else varying
    print(*(f"{name:<18}{text}" for name, text in lines.items() if text is not None), sep="\n")
    if model.equations:
        print(model.equations)
    print(f"Saved {outputs}")


def _protect(inputs: Sequence[str | Path], options: argparse.Namespace, *flags: str) -> str:
    """Refuse, before any work, outputs that could not be written or would replace an input.

    Returns the outputs' names, for a message.
    """
    from swerom.readers.listing import files_of
    from swerom.storage.netcdf import is_ours

    outputs = {flag: path for flag in flags if (path := getattr(options, flag))}
    for (flag, path), (other, twin) in itertools.combinations(outputs.items(), 2):
        if path.resolve() == twin.resolve():
            raise SweromError(f"{path}: --{flag} and --{other} need two different files.")
    existing = [Path(path) for path in inputs if os.path.isfile(path)]  # noqa: PTH113
    ours = {output.resolve() for output in outputs.values() if is_ours(output)}
    for path in inputs:
        with suppress(SweromError):  # it may name a variable; other faults show on reading
            files = files_of(path)
            # In a run of several files, what an earlier command wrote there is not read.
            existing += [file for file in files if len(files) == 1 or file.resolve() not in ours]
    for output in outputs.values():
        if output.exists() and not output.is_file():
            raise SweromError(f"{output}: is not a plain file. Name a file to write.")
        if output.exists() and any(map(output.samefile, existing)):
            raise SweromError(
                f"{output}: is an input, and would be overwritten. Name another file."
            )
        folder = next(parent for parent in output.absolute().parents if parent.exists())
        if not folder.is_dir() or not os.access(folder, os.W_OK):
            raise SweromError(f"{output}: cannot be written, as {folder} is no writable folder.")
    return " and ".join(map(str, outputs.values()))


def _value(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text.lower()


def _axis(text: str) -> int | str:
    if not re.fullmatch(r"first|last|-?\d+", text):
        raise argparse.ArgumentTypeError("give first, last, or the number of the axis")
    return text if text.isalpha() else int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="swerom", description="Operator inference: a replicated paper, and your own snapshots."
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    commands.add_parser("run", help="run the workflow here; the arguments are Snakemake's")

    about = "forecast snapshots, with the model that does so best"
    forecast = commands.add_parser("forecast", help=about, description=about)
    forecast.set_defaults(command=_forecast)
    add = forecast.add_argument
    add("--until", required=True, metavar="TIME", help="a time or a date, after the last snapshot")
    add("--out", required=True, type=Path, help="the NetCDF file to write")
    add("--model", type=Path, metavar="FILE", help="save the model too")
    add("--plot", type=Path, metavar="FILE", help="save a picture of the forecast and its backtest")
    _add_fitting(forecast, form="auto")

    about = "learn a model from snapshots"
    fit = commands.add_parser("fit", help=about, description=about)
    fit.set_defaults(command=_fit)
    add = fit.add_argument
    add("--out", required=True, type=Path, help="the model file to write")
    add("--plot", type=Path, metavar="FILE", help="save a picture of data, model and error")
    _add_fitting(fit, form="quadratic")

    about = "run a saved model"
    predict = commands.add_parser("predict", help=about, description=about)
    predict.set_defaults(command=_predict)
    add = predict.add_argument
    add("model", type=Path, help="a file from `swerom fit` or the `models` target")
    add("--out", required=True, type=Path, help="the NetCDF file to write")
    add("--parameter", metavar="VALUE", help="a number, or an angle such as 5pi/24")
    add("--until", metavar="TIME", help="a time or a date (default: the end of training)")
    add("--start", type=Path, metavar="FILE", help="start from this file's first snapshots")
    add("--plot", type=Path, metavar="FILE", help="save a picture of the prediction")

    for command in (forecast, fit, predict):  # argparse would take -1e-3 and -pi/4 for flags
        command.set_defaults(parser=command)
        command._negative_number_matcher = re.compile(r"-(\.?\d|pi)")
    return parser


def _add_fitting(command: argparse.ArgumentParser, form: str) -> None:
    add = command.add_argument
    add("files", nargs="+", type=Path, metavar="FILE", help="a file, a folder or a quoted pattern")
    add("--form", choices=FORM_CHOICES, default=form, help=f"of the model (default: {form})")
    several = functools.partial(add, nargs="+", action="extend")
    several("--variable", dest="variables", default=[], metavar="NAME", help="what to model")
    about = "the times; once, or once per file"
    add("--time", dest="times", action="append", metavar="NAME|FILE", help=about)
    add("--dt", type=float, metavar="STEP", help="the step between snapshots, in place of --time")
    add("--time-axis", type=_axis, metavar="first|last|N", help="if the shape leaves doubt")
    several("--missing", default=[], metavar="VALUE", help="further marks of a gap")
    add("--window", metavar="FROM..TO", help="only these times; either end may be left out")
    add("--every", type=int, default=1, metavar="N", help="only every N-th snapshot")
    add("--rank", type=int, metavar="R", help="the number of modes")
    add("--tolerance", type=float, metavar="E", help="the projection error that sets the rank")
    several("--parameter", dest="parameters", metavar="VALUE", help="one per file")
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
