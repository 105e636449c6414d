"""`fit`, `forecast` and `predict`: from flags to the Python interface, and its result in words."""

import argparse
import inspect
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from swerom.api import pictures
from swerom.api.fitting import fit
from swerom.api.forecasting import forecasting
from swerom.api.model import load
from swerom.api.queries import read_query
from swerom.cli import reports, values
from swerom.cli.outputs import protect
from swerom.exceptions import SweromError
from swerom.files.exports import require_netcdf, writer_for
from swerom.files.readers.designs import table_in
from swerom.models.prediction import prediction
from swerom.models.query import Output


def run_fit(options: argparse.Namespace) -> None:
    outputs = protect(_read(options), options, "out", "plot")
    require_netcdf(options.out)
    model = fit(options.files, **_keywords(options))
    model.save(options.out)
    print(*reports.of_model(model, options.value == "auto"), f"Saved {outputs}", sep="\n")


def run_forecast(options: argparse.Namespace) -> None:
    outputs = protect(_read(options), options, "out", "model", "plot")
    write = writer_for(options.out)
    keywords = _keywords(options)
    require_netcdf(options.model)
    keywords |= {"until": options.until, "out": options.out, "model": options.model}
    with forecasting(options.files, floor=options.floor, **keywords) as (model, forecast):
        write(forecast)
    expected = reports.of_outlook(forecast.settings["summary"], forecast.layout)
    print(
        *reports.of_model(model, options.value == "auto"),
        "",
        *expected,
        f"Saved {outputs}",
        sep="\n",
    )


def run_predict(options: argparse.Namespace) -> None:
    for words in (options.parameter, options.at, options.times):
        if (
            options.model is None
            and len(words or ()) > 1
            and not re.search(r"=|^[-\d.,]+$", words[-1])
        ):
            options.model = Path(words.pop())  # it came after that flag
    if options.model is None:
        options.parser.error("the following arguments are required: model")
    tables = _table_files([options.samples, *(options.parameter or ())])
    read = [options.model, options.start, *tables, *_input_files(options)]
    outputs = protect([*filter(None, read)], options, "out", "plot")
    write = writer_for(options.out)
    pictures.require_format(options.plot)
    if options.samples and options.parameter:
        raise SweromError("give --parameter or --samples, not both.")
    model = load(options.model, form=options.form, manifold=options.manifold)
    parameter = _table(options.samples) or values.parameters(options.parameter, False)
    output = Output(values.probes(options.at), options.reduced, options.floor)
    inputs = values.inputs(options.inputs)
    query = read_query(model, parameter, options.start, inputs, options.missing, options.reader)
    query = query._replace(until=options.until, times=values.listed(options.times), output=output)
    answer = prediction(model, query)
    if options.plot and answer.samples:
        raise SweromError(
            "--plot draws one run. Leave it out, or give one value of each parameter."
        )
    pictures.require_level(options.plot, answer.layout, options.level)
    with pictures.of_run(options.plot, model, answer, options.level) as recorded:
        write(recorded)
    print(f"Saved {outputs}")


def _read(options: argparse.Namespace) -> list[Any]:
    given = [*(options.times or []), *filter(None, [options.weights])]
    return [*options.files, *given, *_table_files(options.parameters or ()), *_input_files(options)]


def _table(word: str | None) -> str | Path | None:
    """What names no table is a path all the same, so that it is missed as a file."""
    return word if word is None or table_in(word) else Path(word)


def _table_files(words: Iterable[object]) -> list[Path]:
    return [path for path, _ in filter(None, map(table_in, words))]


def _input_files(options: argparse.Namespace) -> list[str]:
    return [
        part for word in options.inputs or () for part in (word, word.partition("=")[2]) if part
    ]


def _keywords(options: argparse.Namespace) -> dict[str, Any]:
    given = {name: getattr(options, name) for name in list(inspect.signature(fit).parameters)[1:]}
    return given | {
        "parameters": values.parameters(options.parameters, True),
        "terms": values.listed(options.terms),
        "periods": values.listed(options.periods),
        "inputs": values.inputs(options.inputs),
    }
