"""Each rule of thumb in the choice of a model, against the choice without it."""

import json
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.signal

import swerom
from benchmarks import race_data
from benchmarks.driven_data import fitzhugh_nagumo, irregular, windy_sea
from swerom.data.conditions import Conditions
from swerom.selection import contest, search
from swerom.selection.criteria import RunsLeftOut
from tests.samples import distance

pytestmark = pytest.mark.filterwarnings("ignore::swerom.exceptions.SweromWarning")


def forecast(case):
    """It, the truth, and its error over that of the mean."""
    times, states = case
    cut = 3 * len(times) // 4
    result = swerom.forecast(states[:cut], times[:cut], until=times[-1])
    mean, truth = states[:cut].mean(axis=0), states[cut:]
    return result, truth, distance(result.state - mean, truth - mean)


def sales(random):
    """Seasons on a level that wanders."""
    times = np.arange(100.0)
    level = scipy.signal.lfilter([1], [1, -0.97], random.normal(0.1, 0.2, 100))
    return times, (level + np.sin(times * np.pi / 6) + random.normal(0, 0.2, 100))[:, None]


def typical_error(make, seeds=range(16)):
    return np.mean([forecast(make(np.random.default_rng(seed)))[2] for seed in seeds])


def stocks(random):
    return np.arange(120.0), random.normal(0.15, 1, (120, 3)).cumsum(axis=0)


@pytest.mark.parametrize(
    ("make", "name", "off"),
    [(sales, "selection.thresholds.MEMBERS", 1), (stocks, "forms.penalties.FLEXIBLE", 0)],
)
def test_noisy_series_are_forecast_worse_without(make, name, off, monkeypatch):
    usual = typical_error(make)
    monkeypatch.setattr(f"swerom.{name}", off)
    assert typical_error(make) > 1.02 * usual


def test_an_average_is_saved_whole_and_clean_data_get_one_model(tmp_path):
    times, states = race_data.passengers(np.random.default_rng(0))
    first = swerom.forecast(states, times, until=160, model=tmp_path / "m.nc")
    model = swerom.load(tmp_path / "m.nc")
    assert model.summary["members"] > 1
    assert model.predict(160).state[-17:].values == pytest.approx(first.state.values)
    with pytest.warns(swerom.SweromWarning, match="the average of .*form=linear"):
        model.operators()
    times, states = race_data.ringing(np.random.default_rng(0))
    assert "members" not in swerom.fit(states, times, form="auto").summary


def test_unknowns_that_gain_next_to_nothing_are_left_out(monkeypatch):
    times, states = race_data.pulse(np.random.default_rng(2))

    def unknowns():
        model = swerom.fit(states, times, form="linear")
        return model.rank * model.summary["delays"]

    fewer = unknowns()
    monkeypatch.setattr("swerom.forms.penalties.PER_UNKNOWNS", 0)
    assert unknowns() > fewer


def test_a_trend_under_weather_is_followed():
    result, _, error = forecast(race_data.climate(np.random.default_rng(3)))
    assert error < 0.6 and json.loads(result.attrs["settings"])["form"] not in ("mean", "last")
    times, states = race_data.climate(np.random.default_rng(3))
    ours = swerom.forecast(states, times, until=125, form="trend").state
    assert (ours.mean("time").mean() > states[-30:].mean()) and (ours[-1] - ours[0]).mean() > 0


def test_the_bands_hold_nine_tenths_of_the_truth():
    runs = [forecast(sales(np.random.default_rng(seed))) for seed in range(20, 35)]
    inside = [(abs(ours.state - truth) < 1.645 * ours.state_std).mean() for ours, truth, _ in runs]
    assert 0.85 < np.mean(inside) < 0.95


def test_a_form_that_is_far_behind_is_not_searched(monkeypatch):
    times, states = race_data.springs(np.random.default_rng(0))
    tried, calls = search._tried, []
    monkeypatch.setattr(
        search, "_tried", lambda form, *rest: calls.append(form.name) or tried(form, *rest)
    )
    swerom.fit(states, times, form="auto")
    assert calls.count("continuous") <= 2 < calls.count("discrete")


@pytest.mark.parametrize("case", [race_data.white, race_data.walk])
def test_a_model_that_beats_a_baseline_by_luck_is_not_taken(case, monkeypatch):
    def lucky():
        cases = (case(np.random.default_rng(seed)) for seed in range(8))
        forms = [swerom.fit(x[:100, :6], times[:100], form="auto").form for times, x in cases]
        return sum(form not in ("mean", "last") for form in forms)

    taken, bar = lucky(), contest._baseline_and_limit
    monkeypatch.setattr(
        contest, "_baseline_and_limit", lambda m, k, t: (bar(m, k, t)[0], min(m.loss, k.loss))
    )
    assert taken < lucky()


@pytest.mark.slow
def test_a_driven_model_must_last_under_other_inputs(monkeypatch):
    seen = fitzhugh_nagumo(lambda t: 0.5 * irregular(2, 1, 12)(t))
    truth = fitzhugh_nagumo(lambda t: 0.4 * irregular(3, 1, 12)(t))

    def unseen_error():
        terms = "constant,linear,quadratic,cubic,input"
        model = swerom.fit(
            seen.states, seen.times, inputs=seen.inputs, terms=terms, form="continuous"
        )
        mean = seen.states.mean(axis=0)
        return distance(model.predict(inputs=truth.inputs).state - mean, truth.states - mean)

    assert unseen_error() < 0.02
    monkeypatch.setattr(Conditions, "with_halves_swapped", lambda self: self)
    assert unseen_error() > 0.2


@pytest.fixture(scope="module")
def winds():
    return [windy_sea(irregular(seed, 0.1, 1.5), grid=16) for seed in (0, 1)]


def under_a_new_wind(winds, **options):
    """The error, and that of the projection."""
    seen, truth = winds
    model, mean = (
        swerom.fit(seen.states, seen.times, inputs=seen.inputs, **options),
        seen.states.mean(0),
    )
    both = (
        model.predict(start=truth.states[:32], inputs=truth.inputs),
        model.decode(model.encode(truth.states)),
    )
    return [distance(each.state - mean, truth.states - mean) for each in both]


def test_a_driven_models_rank_is_no_higher_than_it_can_use(winds):
    error, floor = under_a_new_wind(winds)
    assert error < min(2 * floor, under_a_new_wind(winds, form="linear")[0])


def test_a_weight_for_each_group_of_terms_beats_one_for_all(winds, monkeypatch):
    options = {"rank": 28, "terms": "constant,linear,quadratic,input"}
    two, _ = under_a_new_wind(winds, **options)
    monkeypatch.setattr("swerom.forms.polynomial.DAMPINGS", (1.0,))
    assert two < 0.8 * under_a_new_wind(winds, **options)[0]


def test_the_test_of_a_candidate_does_not_grow_with_the_number_of_runs():
    runs = [
        SimpleNamespace(conditions=Conditions({"nu": k}), times=np.arange(2)) for k in range(1000)
    ]
    folds = RunsLeftOut().folds(SimpleNamespace(runs=runs))
    assert [(len(fold.seen), len(fold.held)) for fold in folds] == [(984, 16)] * 3


def test_an_input_that_dies_away_is_not_learned_from_its_tail():
    times = np.arange(300.0)
    pulses = [np.sin(times * speed) ** 3 * (times < 60) for speed in (0.3, 0.2)]
    seen, truth = (scipy.signal.lfilter([0, 1], [1, -1.9, 0.999], pulse) for pulse in pulses)
    model = swerom.fit(seen, times, inputs=pulses[0])
    assert distance(model.predict(start=truth, inputs=pulses[1]).state, truth) < 1e-6


def test_candidates_whose_basis_misses_too_much_are_skipped_at_no_loss(monkeypatch):
    times, states = race_data.waves(np.random.default_rng(0), 200, 60)
    tried, calls = search._tried, []
    monkeypatch.setattr(search, "_tried", lambda *given: calls.append(1) or tried(*given))
    quick, count = swerom.fit(states, times, form="discrete").summary, len(calls)
    monkeypatch.setattr(search, "_least_score", lambda *given: -np.inf)
    assert swerom.fit(states, times, form="discrete").summary == quick and len(calls) > 2 * count


def test_a_costly_form_is_spared_where_another_is_exact():
    times, states = race_data.rod(np.random.default_rng(0))
    assert "already exact" in swerom.fit(states, times, form="auto").backtest.row("local").reason
