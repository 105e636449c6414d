"""A fit gives its memory back as it ends, so that a loop of them, or a worker, does not grow."""

import gc
import warnings
from contextlib import suppress

import numpy as np
import pytest

import swerom
from tests import methods
from tests.samples import NUS, RING, STEPS, wave

FORMS = ["quadratic", "linear", "continuous", "discrete", "interpolated", "trend", methods.Dmd]


def left_to_the_collector(work):
    """The shapes of the arrays that only a reference cycle keeps alive after the work."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", swerom.SweromWarning)
        work()  # imports and compilers leave cycles of their own
        gc.collect()
        gc.disable()
        try:
            work()
            gc.set_debug(gc.DEBUG_SAVEALL)
            gc.collect()
            return [each.shape for each in inside(gc.garbage) if isinstance(each, np.ndarray)]
        finally:
            gc.set_debug(0)
            gc.garbage.clear()
            gc.enable()


def inside(containers):
    """Also through those dicts and tuples that the collector does not track."""
    for each in gc.get_referents(*containers):
        yield each
        if not gc.is_tracked(each):
            yield from inside([each])


@pytest.mark.parametrize("form", [*FORMS, "local"])
def test_no_form_keeps_its_data(form):
    runs = [wave(nu) for nu in NUS[:3]]
    rank = None if form == "local" else 4

    def work():
        swerom.fit(runs, parameters={"nu": NUS[:3]}, form=form, rank=rank).predict(parameter=0.12)

    assert left_to_the_collector(work) == []


class FailsAtRankTwo(methods.Dmd):
    def fit(self, runs):
        if runs[0].states.shape[1] == 2:
            raise np.linalg.LinAlgError("singular")
        return super().fit(runs)


class FailsAfterItsFolds(methods.Dmd):
    def fit(self, runs):
        if len(runs[0].times) == len(STEPS):
            raise np.linalg.LinAlgError("singular")
        return super().fit(runs)


@pytest.mark.parametrize("form", ["interpolated", FailsAtRankTwo, FailsAfterItsFolds])
def test_what_is_passed_over_keeps_none(form):
    run = wave(0.1)
    assert left_to_the_collector(lambda: swerom.fit(run, form=[form, "trend"])) == []


def test_a_file_that_is_passed_over_keeps_none(tmp_path):
    for step, snapshot in enumerate(wave(0.1)[:8]):
        snapshot.to_netcdf(tmp_path / f"step{step}.nc")
    wave(0.1).x.rename("depth").to_netcdf(tmp_path / "grid.nc")

    def work():
        swerom.fit(tmp_path, variables="u", form="linear", rank=2)

    assert left_to_the_collector(work) == []


def test_a_start_without_times_keeps_none(tmp_path):
    model = swerom.fit(wave(0.1), form="linear", rank=4)
    start = tmp_path / "start.csv"
    np.savetxt(start, wave(0.1)[:2], delimiter=",")
    assert left_to_the_collector(lambda: model.predict(start=start, times=STEPS)) == []


def test_a_start_that_is_refused_keeps_none():
    model = swerom.fit(wave(0.1), rank=4)

    def work():
        with suppress(swerom.SweromError):
            model.predict(start=wave(0.1).rename("v").to_dataset().assign(w=wave(0.2)))
            pytest.fail("it was not refused")

    assert left_to_the_collector(work) == []


def test_labels_that_are_passed_over_keep_none():
    bare = wave(0.1).drop_vars("x")
    first = bare.assign_coords(km=("x", RING + 9), lon=("x", RING))
    second = wave(0.1, size=2).drop_vars("x").assign_coords(longitude=("x", RING))
    assert left_to_the_collector(lambda: swerom.fit([first, second], rank=4)) == []


def test_a_picture_keeps_none(tmp_path):
    run = wave(0.1)
    assert left_to_the_collector(lambda: swerom.fit(run, rank=4, plot=tmp_path / "p.png")) == []
