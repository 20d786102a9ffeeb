from datetime import date, timedelta

import numpy as np
import pytest

from sar_change_plugin.core.insar import network

DAYS = [date(2020, 1, 1) + timedelta(days) for days in (0, 24, 60, 96, 200, 236)]
YEARS = np.array([(day - DAYS[0]).days for day in DAYS]) / 365.25
WAVELENGTH = 4 * np.pi / 1000  # a radian is a millimetre


def linked(*links):
    return network.Network([(DAYS[first], DAYS[second]) for first, second in links])


def test_the_inversion_equals_weighted_least_squares(random):
    links = [(0, 1), (2, 1), (0, 2), (2, 3), (1, 3), (3, 4), (4, 5), (3, 5)]
    phases, coherence = (
        np.float32(random.normal(0, 9, (8, 3, 4))),
        np.float32(random.uniform(0.2, 0.9, (8, 3, 4))),
    )
    phases[2, 0, 0] = phases[:5, 2, 3] = np.nan
    found = [
        np.asarray(part) for part in network.invert(linked(*links), phases, coherence, WAVELENGTH)
    ]
    design = np.array([np.eye(6)[second] - np.eye(6)[first] for first, second in links])[:, 1:]
    for row, column in list(np.ndindex(3, 4))[:-1]:
        steps, quality = -phases[:, row, column], coherence[:, row, column]
        root = np.isfinite(steps) * quality / np.sqrt(1 - quality**2)
        series = np.r_[
            0, np.linalg.lstsq(design * root[:, None], np.nan_to_num(steps) * root, rcond=None)[0]
        ]
        (slope, _), covariance = np.polyfit(YEARS, series, 1, cov=True)
        np.testing.assert_allclose(found[2][:, row, column], series, atol=1e-3)
        assert found[0][row, column] == pytest.approx(slope, 1e-3)
        assert found[1][row, column] > covariance[0, 0] ** 0.5
    assert np.isnan(found[0][2, 3])
    assert found[2].shape == (6, 3, 4)


def test_a_gap_is_reported_and_does_not_slow_the_rate():
    links = [(0, 1), (1, 2), (3, 4), (4, 5)]
    phases = np.float32([50 * (YEARS[b] - YEARS[a]) for a, b in links]).reshape(4, 1, 1)
    assert linked(*links).groups == [DAYS[:3], DAYS[3:]]
    assert np.asarray(
        network.invert(linked(*links), phases, None, WAVELENGTH).velocity
    ).item() == pytest.approx(-50, 1e-4)


def test_a_wrong_cycle_opens_its_loop():
    triangle = linked((0, 1), (2, 1), (0, 2))
    phases = np.float32([[[1, 1]], [[-2, -2]], [[3, 3 + 2 * np.pi]]])
    assert np.asarray(network.unclosed_loops(triangle, phases)).tolist() == [[0, 1]]


def test_loops_and_what_is_left_around_them():
    linking = linked((0, 1), (2, 1), (0, 2), (2, 3), (1, 3), (3, 4))
    assert linking.loops.tolist() == [[0, 1, 2], [1, 3, 4]]
    phases = np.float32([[1, 1], [-2, -2], [2.5, 7], [4, 4], [6, 6], [9, 9]])
    assert linking.closure(phases, linking.loops[0]).tolist() == [0.5, -4]
    assert linking.miss_shares(phases).tolist() == [0.5, 0]


def test_the_stacking_rate_is_per_day_whichever_date_is_first():
    phases = np.float32([24, -36, 60]).reshape(3, 1, 1) / 10
    rate = network.stacking_rate(linked((0, 1), (2, 1), (0, 2)), phases)
    assert np.asarray(rate).item() == pytest.approx(0.1)


def test_every_pair_is_zero_at_the_reference(random):
    phases = np.float32(random.normal(size=(3, 5, 6)))
    np.testing.assert_array_equal(network.relative_to(phases, (2, 4)), phases - phases[:, 2:3, 4:5])


def test_the_fastest_series_is_of_the_fastest_ground(runner):
    velocity = np.zeros((20, 20), np.float32)
    velocity[0, :8], velocity[5] = -30, 10
    series = np.float32([0 * velocity, velocity / 2, velocity])
    found = network.fastest_series(network.Motion(velocity, velocity, series), runner)
    assert found.tolist() == [0, -15, -30]
