"""The `swerom` command."""

import functools
import io
import logging
import pkgutil
import re
import signal
import sys
import warnings
from collections.abc import Sequence

from swerom.cli.parser import parser_of_commands
from swerom.exceptions import SweromError, SweromWarning, respelled


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    if arguments[:1] == ["run"]:  # all its arguments, --help too, are Snakemake's
        pkgutil.resolve_name("swerom.workflow.launch:launch")(arguments[1:])
    options = parser_of_commands().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a file's name need not be text
        sys.stdout.reconfigure(errors="backslashreplace")
    flags = {a.dest: a.option_strings[0] for a in options.parser._actions if a.option_strings}

    @functools.cache  # each message once
    def tell(kind: str, message: str) -> None:
        switched = re.sub(r"=(True|False)`", "`", message)  # such a flag takes no value
        print(f"{kind}: {respelled(switched, flags, ' ')}", file=sys.stderr)

    logging.basicConfig(format="%(message)s")
    logging.getLogger("swerom").setLevel(logging.INFO)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that working copies are removed
    with warnings.catch_warnings():
        warnings.simplefilter("always", SweromWarning)
        warnings.showwarning = lambda message, *_, **__: tell("warning", str(message))
        try:
            # Only now are the numerics loaded, so that --help answers at once.
            pkgutil.resolve_name(f"swerom.cli.commands:run_{options.command}")(options)
        except (SweromError, OSError) as error:
            tell("error", str(error))
            return 1
        except MemoryError:
            tell("error", "out of memory. Use a lower rank or fewer snapshots.")
            return 1
        except KeyboardInterrupt:
            return 130
    return 0
