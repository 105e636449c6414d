"""The `swerom` command."""

import argparse
import logging
import math
import os
import re
import signal
import sys
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

from swerom.bundle import SNAKEFILE
from swerom.catalogue import REGULARISERS
from swerom.exceptions import SweromError, SweromWarning


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    if arguments[:1] == ["run"]:  # all its arguments, --help too, are Snakemake's
        snakemake = [sys.executable, "-m", "snakemake", "--snakefile", str(SNAKEFILE)]
        os.execv(sys.executable, [*snakemake, *arguments[1:]])
    options = _parser().parse_args(arguments)
    logging.basicConfig(format="%(message)s")
    logging.getLogger("swerom").setLevel(logging.INFO)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that working copies are removed
    with warnings.catch_warnings():
        warnings.simplefilter("always", SweromWarning)
        warnings.showwarning = lambda message, *_, **__: print(
            f"warning: {message}", file=sys.stderr
        )
        try:
            options.command(options)
        except SweromError as error:
            print(f"error: {error}", file=sys.stderr)
            return 1
        except MemoryError:
            print("error: out of memory. Use a lower rank or fewer snapshots.", file=sys.stderr)
            return 1
        except KeyboardInterrupt:
            return 130
    return 0


def _fit(options: argparse.Namespace) -> None:
    times = options.time or []
    outputs = [path for path in (options.out, options.plot) if path]
    _protect([*options.files, *times], outputs)
    from swerom.learning.fitting import fit

    model = fit(
        options.files,
        times or None,
        rank=options.rank,
        tolerance=options.tolerance,
        parameters=options.parameter,
        coefficients=options.coefficients,
        degree=options.degree,
        method=options.method,
        value=options.value,
        holdout=options.holdout,
        variables=options.variable,
        dt=options.dt,
        time_axis=options.time_axis,
        plot=options.plot,
    )
    model.save(options.out)
    summary, entry = model.summary, REGULARISERS[options.method]
    chosen = " (chosen automatically)" if options.value == "auto" else ""
    print(f"{'rank':<18}{model.rank}")
    print(f"{'value':<18}{summary['value']:g}, the {entry.symbol} of {entry.label}{chosen}")
    for kind in ("projection", "training", "forecast"):
        if (error := summary.get(f"{kind}_error")) is not None:
            varying = f"{error:.3e} ({summary[f'{kind}_error_of_variation']:.3e} of the variation)"
            print(f"{f'{kind} error':<18}{'diverged' if math.isnan(error) else varying}")
    print(f"Saved {' and '.join(map(str, outputs))}")


def _predict(options: argparse.Namespace) -> None:
    _protect(filter(None, [options.model, options.start]), [options.out])
    from swerom.learning.model import load

    model = load(options.model)
    model.write_prediction(options.out, options.until, options.parameter, options.start)
    print(f"Saved {options.out}")


def _protect(inputs: Iterable[str | Path], outputs: Sequence[Path]) -> None:
    """Refuse, before any work, outputs that could not be written or would replace an input."""
    existing = [Path(path) for path in inputs if Path(path).exists()]
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise SweromError(f"{outputs[0]}: --out and --plot need two different files.")
    for output in outputs:
        if output.exists() and not output.is_file():
            raise SweromError(f"{output}: is not a plain file. Name a file to write.")
        if output.exists() and any(map(output.samefile, existing)):
            raise SweromError(
                f"{output}: is an input, and would be overwritten. Name another file."
            )
        folder = next(parent for parent in output.absolute().parents if parent.exists())
        if not folder.is_dir() or not os.access(folder, os.W_OK):
            raise SweromError(f"{output}: cannot be written, as {folder} is no writable folder.")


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

    about = "learn a reduced model from snapshots"
    fit = commands.add_parser("fit", help=about, description=about)
    fit.set_defaults(command=_fit)
    add = fit.add_argument
    add("files", nargs="+", type=Path, metavar="FILE", help="NetCDF, .mat, .npy, .npz or CSV")
    add("--out", required=True, type=Path, help="the model file to write")
    add("--variable", nargs="+", action="extend", default=[], metavar="NAME", help="what to model")
    add("--time", action="append", metavar="NAME|FILE", help="the times; once, or once per file")
    add("--dt", type=float, metavar="STEP", help="the step between snapshots, in place of --time")
    add("--time-axis", type=_axis, metavar="first|last|N", help="if the shape leaves doubt")
    add("--rank", type=int, metavar="R", help="the number of modes")
    add("--tolerance", type=float, metavar="E", help="the projection error that sets the rank")
    add("--parameter", nargs="+", action="extend", metavar="VALUE", help="one per file")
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
    add("--plot", type=Path, metavar="FILE", help="save a picture of data, model and error")

    about = "run a saved model"
    predict = commands.add_parser("predict", help=about, description=about)
    predict.set_defaults(command=_predict)
    add = predict.add_argument
    add("model", type=Path, help="a file from `swerom fit` or the `models` target")
    add("--out", required=True, type=Path, help="the NetCDF file to write")
    add("--parameter", metavar="VALUE", help="a number, or an angle such as 5pi/24")
    add("--until", metavar="TIME", help="a time or a date (default: the end of training)")
    add("--start", type=Path, metavar="FILE", help="start from this file's first snapshot")

    for command in (fit, predict):  # argparse would take -1e-3 and -pi/4 for flags
        command._negative_number_matcher = re.compile(r"-(\.?\d|pi)")
    return parser
