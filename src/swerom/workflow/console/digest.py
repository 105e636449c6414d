"""A filter for Snakemake's terminal output. Its log file still gets every line."""

# This is a filter on Snakemake's own log events. A logger plugin would have to be installed and
# named by every user of the module, and the one for `rich` prints each job.

import logging
import re
import sys
from collections.abc import Callable, Iterable

from swerom.workflow.console.progress import Bars, Lines

OURS = ("warning: ", "error: ")
NEWS = "news: "  # before a line that is shown at once
# What Snakemake adds to a failure that has a message of ours.
ECHOES = ("Exiting because a job", "WorkflowError:\nAt least one job", "Error in rule")


class Digest(logging.Filter):
    """Once jobs are about to run: progress, Snakemake's own errors, and our messages at the end.

    It follows the events that Snakemake defines for logger plugins.
    """

    def __init__(self, results: Callable[[bool], Iterable[str]]) -> None:
        super().__init__()
        self.results = results
        self.progress: Lines | None = None
        self.messages: dict[str, None] = {}
        self.finished = self.failed = False
        self.log = ""

    def filter(self, record: logging.LogRecord) -> bool:
        event = str(getattr(record, "event", ""))
        text = str(record.msg)
        self.failed |= record.levelno >= logging.ERROR
        if text.startswith(OURS):
            self.messages[text] = None
        elif event == "run_info" and hasattr(record, "stats"):
            totals = {rule: count for rule, count in record.stats.items() if rule != "total"}
            self.progress = (Bars if sys.stderr.isatty() else Lines)(totals)
        elif event == "job_finished" and (rule := re.search(r"Rule: (\w+)", text)):
            if self.progress:
                self.progress.advance(rule[1])
        elif event == "progress" and self.progress:
            self.progress.resize(getattr(record, "total", 0))
        elif text.startswith(NEWS):
            print(text.removeprefix(NEWS), file=sys.stderr, flush=True)
        elif text.startswith("Complete log"):
            self.log = text
        elif text.startswith(("Nothing to be done", "Elapsed time")):
            self.finished = True
            return text.startswith("Nothing")
        elif record.levelno >= logging.WARNING or text.startswith(("Terminating", "Will exit")):
            explained = any(message.startswith("error") for message in self.messages)
            return not (explained and text.startswith(ECHOES))
        return False

    def close(self) -> None:
        """Each message once, and then the result, where they are seen."""
        if self.progress:
            self.progress.close()
        results = self.results(self.failed) if self.finished else ()
        for line in filter(None, (self.log, *sorted(self.messages, reverse=True), *results)):
            print(line, file=sys.stderr)
