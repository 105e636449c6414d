"""Runs are compared with each other."""

import numpy as np
import pytest

import swerom
from tests.samples import STEPS, distance, wave

NUS = np.round(np.linspace(0.05, 0.27, 12), 3).tolist()


def fitted(sixth, **options):
    runs = [sixth if k == 5 else wave(nu) for k, nu in enumerate(NUS)]
    return swerom.fit(runs, parameters={"nu": NUS}, **{"form": "interpolated"} | options)


def error_at(model, nu, **query):
    return distance(model.predict(parameter=nu, **query).u - 2, wave(nu).values - 2)


@pytest.mark.parametrize("form", ["interpolated", "continuous"])
def test_a_run_that_ends_early_is_named_and_cuts_no_other_short(form):
    with pytest.warns(swerom.SweromWarning, match=r"1 run ended before.*snapshots\[5\] at t = 1.1"):
        model = fitted(wave(NUS[5])[:12], form=form, rank=5)
    assert error_at(model, 0.24) < 1e-4 and error_at(model, NUS[5] + 0.001) < 1e-4
    assert error_at(model, NUS[5], until=4) < 1e-4
    for values in ([NUS[5], 0.24], [0.24, NUS[5]]):
        many = model.predict(parameter=values).u
        assert distance(many, [wave(nu) for nu in values]) < 1e-4


@pytest.mark.filterwarnings("ignore:.*dropped 16 empty")
def test_so_is_one_that_turns_to_nan():
    with pytest.warns(swerom.SweromWarning, match=r"ended before.*snapshots\[5\] at t = 2.4"):
        assert error_at(fitted(wave(NUS[5]).where(STEPS[:, None] < 2.45)), 0.16) < 1e-4


def test_runs_of_any_lengths_are_interpolated_as_far_as_they_reach():
    runs = [wave(nu)[: 41 - 3 * k] for k, nu in enumerate(NUS[:8])]
    with pytest.warns(swerom.SweromWarning, match="7 runs ended before the others"):
        model = swerom.fit(runs, parameters=NUS[:8], form="interpolated")
    assert distance(model.predict(parameter=0.16, until=2).u, wave(0.16).values[:21]) < 1e-4
    with pytest.warns(swerom.SweromWarning, match="most training runs have ended by t = 3.1"):
        model.predict(parameter=0.16, until=4)


def test_adaptive_steps_may_stop_a_little_short():
    random = np.random.default_rng(0)
    runs = [wave(nu).interp(time=STEPS * random.uniform(0.985, 1), method="cubic") for nu in NUS]
    model = swerom.fit(runs, parameters=NUS, form="interpolated")
    ours = model.predict(parameter=0.16).u
    assert distance(ours, wave(0.16).interp(time=ours.time, method="cubic").values) < 1e-4


def test_records_without_parameters_may_have_any_lengths():
    swerom.fit([wave(0.1)[:length] for length in (41, 30, 20)], form="linear", rank=4)


def test_the_zeros_after_a_run_has_died_are_left_out():
    padded = wave(NUS[5]) * (STEPS < 2.45)[:, None]
    with pytest.warns(swerom.SweromWarning, match=r"snapshots\[5\]: is all zeros after t = 2.4"):
        assert error_at(fitted(padded), 0.16) < 1e-4
    assert len(fitted(padded, missing="none").predict(parameter=NUS[5]).time) == 41


def test_zeros_are_data_where_most_runs_end_in_them():
    runs = [np.maximum(0, 1 - np.outer(STEPS, [1 + nu, 2])) for nu in NUS]
    model = swerom.fit(runs, STEPS, parameters=NUS, form="interpolated")
    assert len(model.predict(parameter=0.16).time) == 41


@pytest.mark.parametrize("spread", [0, 1, 2])
@pytest.mark.filterwarnings("ignore:.*dropped 5 empty")
def test_a_run_ends_where_nan_begins_to_spread(spread):
    broken = wave(NUS[5]).copy()
    for k in range(5):
        broken[36 + k, : 1 + spread * k if spread else 9] = np.nan
    with pytest.warns(swerom.SweromWarning, match=r"ended before.*snapshots\[5\] at t = 3.5"):
        assert error_at(fitted(broken), 0.16) < 1e-4


def test_zeros_that_may_be_data_are_named_and_kept():
    with pytest.warns(swerom.SweromWarning, match=r"end in zeros: u of snapshots\[5\]\."):
        fitted(0 * wave(0.1))
    runs = [wave(nu) * (4.5 - 5 * nu > STEPS)[:, None] for nu in NUS]
    with pytest.warns(swerom.SweromWarning, match=r"end in zeros: u of snapshots\[3\] and 8 more"):
        swerom.fit(runs, parameters=NUS, form="interpolated")
    swerom.fit(runs, parameters=NUS, form="interpolated", missing="none")
    runs = [wave(nu).to_dataset().assign(h=wave(nu) + 1) for nu in NUS]
    runs[2].u[20:] = 0
    with pytest.warns(swerom.SweromWarning, match=r"end in zeros: u of snapshots\[2\]\."):
        swerom.fit(runs, parameters=NUS, form="interpolated")


@pytest.mark.filterwarnings("ignore:.*does not clearly beat")
def test_a_record_may_end_in_zeros():
    runs = [wave(0.1)[:length] for length in (41, 30, 20)]
    runs[0] = runs[0] * (STEPS < 3.45)[:, None]
    swerom.fit(runs, form="linear", rank=4)


def test_a_run_that_equals_another_in_spite_of_its_parameters_is_named():
    twins = r"snapshots\[5\] equals snapshots\[0\], at another nu"
    with pytest.warns(swerom.SweromWarning, match=twins):
        fitted(wave(NUS[0]))
    swerom.fit([wave(nu) for nu in NUS * 2], parameters=NUS * 2, form="interpolated")


def test_runs_from_two_starts_at_one_parameter_are_each_scored_from_their_own():
    cases = [(nu, size) for nu in NUS[::2] for size in (1, -0.5)]
    runs, values = [wave(*case) for case in cases], [nu for nu, _ in cases]
    model = swerom.fit(runs, parameters=values, form="continuous,interpolated")
    assert model.form == "continuous" and model.summary["unseen_error_of_variation"] < 1e-4
    assert error_at(model, 0.12, start=wave(0.12)) < 1e-4
    with pytest.warns(swerom.SweromWarning, match="several starts.*Give a `start`"):
        model.predict(parameter=0.12)


def test_samples_whose_runs_start_at_different_times_need_times_that_all_have():
    runs = [wave(nu)[k:] for k, nu in enumerate(NUS[:4])]
    with pytest.warns(swerom.SweromWarning, match="ended before"):
        model = swerom.fit(runs, parameters=NUS[:4], form="continuous", rank=4)
    with pytest.raises(swerom.SweromError, match=r"start at different times, up to t = 0\.3"):
        model.predict(parameter=NUS[:4])
    many = model.predict(parameter=NUS[:4], times=STEPS[3:]).u
    assert distance(many, [wave(nu)[3:] for nu in NUS[:4]]) < 1e-4


@pytest.mark.filterwarnings("ignore:.*(clearly beat|goes astray)")
def test_the_interpolated_form_says_that_it_cannot_tell_two_starts_apart():
    with pytest.warns(swerom.SweromWarning, match="have different starts"):
        runs = [*map(wave, NUS), wave(NUS[3], 0.9)]
        swerom.fit(runs, parameters=[*NUS, NUS[3]], form="interpolated")


def test_points_that_are_lost_early_are_gaps_and_end_no_run():
    broken = wave(NUS[5]).copy()
    broken[15:, :9] = np.nan
    with pytest.raises(swerom.SweromError, match="Fill the gaps"):
        fitted(broken)
