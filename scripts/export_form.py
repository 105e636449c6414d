"""A cached model of another form, as the one file that `swerom predict` needs."""

from contextlib import ExitStack
from dataclasses import replace

from swerom.experiments.learned import read_learned
from swerom.experiments.saving import origin_of, summary_of
from swerom.learning.model import model_of
from swerom.learning.space import Window
from swerom.learning.training import Training
from swerom.storage.errors import read_score
from swerom.storage.netcdf import opened
from swerom.storage.snapshots import get_snapshots


def main(learned: str, errors: str, snapshots: list[str], saved: str, until: float | None) -> None:
    (dynamics, dependence, settings), score = read_learned(learned), read_score(errors)
    summary = summary_of(score, saved) | settings["facts"]
    with ExitStack() as stack:
        files = [get_snapshots(stack.enter_context(opened(path))) for path in snapshots]
        windows = [Window.between(file, None, until) for file in files]
        training = Training(windows, score.parameters[~score.test].tolist(), dependence)
        model = model_of(settings["method"], dynamics, training)
    flow, bottom = origin_of(snapshots[0])
    replace(model, summary=summary, flow=flow, bottom=bottom).save(saved)
