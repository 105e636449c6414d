"""What a regulariser is given."""

import numpy as np
import pytest

import swerom
from swerom.forms import polynomial
from swerom.reduction import spectral
from tests.samples import TIMES, burgers, distance


@pytest.mark.parametrize("rank", [2, 3, 12])  # with many more rows than columns, and with fewer
def test_a_users_gets_the_columns_that_the_manual_lists(rank):
    given = []

    def recording(matrix, targets, value):
        given.append((matrix, targets))
        return np.linalg.lstsq(matrix, targets, rcond=value)[0]

    model = swerom.fit(burgers(), TIMES, rank=rank, method=recording, value=1e-4)
    z = model.encode(burgers()).values
    pairs = [(i, j) for i in range(rank) for j in range(i + 1)]
    products = [z[:, i] * z[:, j] * (1 if i == j else np.sqrt(2)) for i, j in pairs]
    ((matrix, targets),) = given
    np.testing.assert_allclose(matrix, np.column_stack([np.ones(61), z, *products]), atol=1e-12)
    assert distance(targets, np.gradient(z, TIMES, axis=0, edge_order=2)) < 0.05


def test_a_wide_problem_is_scanned_on_few_rows_and_solved_on_all(monkeypatch):
    viscosities = np.linspace(0.15, 0.3, 8)
    data = list(map(burgers, viscosities)), TIMES
    options = {"parameters": viscosities, "rank": 8, "degree": 1}
    usual = swerom.fit(*data, **options)

    scanned = []
    filtered = spectral._filtered

    def recording(problem, values, invert):
        scanned.extend([problem.shape[0]] * (len(values) > 1))
        return filtered(problem, values, invert)

    monkeypatch.setattr(spectral, "_filtered", recording)
    monkeypatch.setattr(polynomial, "WIDE", 50)
    monkeypatch.setattr(polynomial, "SCANNED_ROWS", 80)
    quick = swerom.fit(*data, **options)
    assert len(scanned) == 3 and max(scanned) < 100
    monkeypatch.undo()
    given = swerom.fit(*data, **options, value=quick.summary["value"])
    ours, theirs, again = (m.predict(parameter=0.21).state for m in (quick, usual, given))
    assert distance(ours, burgers(0.21)) < 1.25 * distance(theirs, burgers(0.21))
    assert distance(ours, again.values) < 1e-12


def test_a_value_at_which_the_arithmetic_fails_is_only_dropped():
    def fragile(matrix, targets, value, least=1e-6):
        if value < least:
            raise np.linalg.LinAlgError("not positive definite")
        return np.linalg.lstsq(matrix, targets, rcond=value)[0]

    assert swerom.fit(burgers(), TIMES, rank=6, method=fragile).summary["value"] >= 1e-6
    with pytest.raises(swerom.SweromError, match="not positive definite"):
        swerom.fit(burgers(), TIMES, rank=6, method=lambda *given: fragile(*given, least=1))
