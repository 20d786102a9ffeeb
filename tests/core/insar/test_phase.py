from datetime import date, timedelta

import numpy as np
import pytest

from benchmarks.insar import wrong_cycles
from sar_change_plugin.core.insar import displacement, network
from sar_change_plugin.core.insar.reference import UnusableReference, choose_reference, value_at
from sar_change_plugin.core.insar.three_pass import three_pass
from sar_change_plugin.core.insar.unwrapping import Method, unwrap
from sar_change_plugin.core.simulation import insar
from sar_change_plugin.core.tiling import Runner


@pytest.mark.parametrize(
    ("method", "most"), [(Method.NETWORK_FLOW, 0.005), (Method.LEAST_SQUARES, 0.02)]
)
def test_unwrapping_through_patches_of_low_coherence(random, runner, method, most):
    scene = insar.patchy_fringes((400, 400), random)
    found = unwrap(scene.interferogram, scene.coherence, runner, looks=8, method=method).phase
    assert wrong_cycles(found, scene.phase) < most
    assert np.isnan(found[scene.coherence < 0.3]).all()
    assert np.isfinite(found).mean() > 0.75
    assert np.nanmax(np.abs(np.angle(np.exp(1j * found) * scene.interferogram.conj()))) < 1e-4


@pytest.mark.parametrize("method", Method)
def test_steep_clean_phase_needs_no_coherence(runner, method):
    truth = np.float32(np.add.outer(0.01 * np.arange(70) ** 2, 2.5 * np.arange(60)))
    found = unwrap(np.angle(np.exp(1j * truth)), None, runner, method=method).phase
    assert np.ptp(found - truth) < 1e-3


@pytest.mark.parametrize("method", Method)
def test_islands_are_numbered_from_the_reference(runner, method):
    truth = np.float32(0.5 * np.indices((40, 90))[1])
    coherence = np.full_like(truth, 0.9)
    coherence[:, 20:35] = 0.05
    found = unwrap(truth, coherence, runner, method=method)
    assert found.components[0, [5, 25, 60]].tolist() == [2, 255, 1]
    tied = found.tied_to((0, 5))
    assert tied.components[0, [5, 25, 60]].tolist() == [1, 255, 2]
    np.testing.assert_allclose(tied.tied_phase[:1, :][0, [5, 15, 60]], [2.5, 7.5, np.nan], 1e-5)


def test_the_reference_is_on_stable_ground_or_the_nearest_is_named(runner):
    motion = np.float32(3 - 50 * np.exp(-np.sum((np.indices((90, 90)) - 45) ** 2, axis=0) / 300))
    assert motion[choose_reference(motion, None, runner)] == pytest.approx(3, abs=0.05)
    motion[:30, :70] = np.nan
    for pixel, nearest in (((25, 10), (30, 10)), ((-5, 200), (0, 89))):
        with pytest.raises(UnusableReference) as caught:
            value_at(motion, pixel, Runner(16))
        assert caught.value.nearest == nearest


def test_a_range_increase_is_subsidence():
    along_sight = displacement.line_of_sight(np.float32([[-1, 0.5, 1.5, 2 * np.pi]]), 0.056)
    assert along_sight[:, 3:].item() == pytest.approx(-28)
    assert displacement.vertical(along_sight, 60)[:, 3:].item() == pytest.approx(-56)
    assert np.asarray(displacement.subsidence_classes(along_sight)).tolist() == [[0, 1, 2, 3]]


def test_unscaled_subtraction_as_published_leaves_the_terrain_in(random, runner):
    scene = insar.subsiding_hills((200, 200), random)
    errors = []
    for scaled in (True, False):
        phase = three_pass(
            *scene[:3], insar.BASELINES, runner, scaled=scaled
        ).deformation.tied_phase
        errors.append(
            np.nanstd(
                displacement.line_of_sight(phase, insar.SENSOR.wavelength) - scene.displacement
            )
        )
    assert errors[0] < 1.2 < 10 < errors[1]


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
        assert [found[0][row, column], found[1][row, column]] == pytest.approx(
            [slope, covariance[0, 0] ** 0.5], 1e-3
        )
    assert np.isnan(found[0][2, 3])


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
