import numpy as np
import pytest

from sar_change_plugin.core.insar.coherence import interfere
from sar_change_plugin.core.insar.coregistration import coregister
from sar_change_plugin.core.insar.goldstein import goldstein_filter
from sar_change_plugin.core.insar.offsets import NoMatch
from sar_change_plugin.core.insar.ramps import Ramp, fringe_rate
from sar_change_plugin.core.simulation.insar import scatterers, secondary_of, stripmap_pair
from sar_change_plugin.core.tiling import Runner
from tests.support import with_holes


def test_coherence_follows_its_formula_at_edges_and_holes(random):
    first = with_holes(scatterers((20, 25), random), random)
    second = secondary_of(np.nan_to_num(first), 0.8, 1.0, random)
    found = [np.asarray(part) for part in interfere(first, second, (3, 7))]
    for row, column in np.argwhere(np.isfinite(first)):
        near = np.s_[max(row - 1, 0) : row + 2, max(column - 3, 0) : column + 4]
        a, b = (image[near][np.isfinite(first[near])] for image in (first, second))
        assert found[0][row, column] == pytest.approx(
            abs(np.vdot(b, a)) / np.linalg.norm(a) / np.linalg.norm(b), 1e-5
        )
        assert found[1][row, column] == pytest.approx(np.mean(a * b.conj()), 1e-5)
    assert (np.isnan(found[0]) == np.isnan(first)).all()


@pytest.mark.parametrize("rates", [(0, 0.9), (-0.31, 2.2)])
def test_fringes_are_found_and_no_longer_lower_the_coherence(random, runner, rates):
    first = scatterers((200, 260), random)
    second = secondary_of(first, 0.7, np.add.outer(*Ramp.linear(first.shape, *rates)), random)
    found = fringe_rate(first, second, runner)
    assert found == pytest.approx(rates, abs=2e-4)
    assert np.mean(interfere(first, second, (9, 9)).coherence) < 0.3
    flattened = interfere(
        first, second, (3, 3), looks=(3, 3), ramp=Ramp.linear(first.shape, *found)
    )
    assert np.mean(flattened.coherence) == pytest.approx(0.7, abs=0.03)


def test_following_slopes_keeps_the_coherence_of_curved_fringes_but_invents_none(random):
    first, phase = (
        scatterers((150, 150), random),
        0.004 * np.sum(np.indices((150, 150)) ** 2, axis=0),
    )
    found = interfere(first, secondary_of(first, 0.7, phase, random), (7, 7), follow_slopes=True)
    assert np.mean(found.coherence) == pytest.approx(0.7, abs=0.04)
    assert np.std(np.angle(np.asarray(found.interferogram) * np.exp(-1j * phase))) < 0.2
    noise = first, scatterers(first.shape, random), (7, 7)
    assert (
        np.mean(interfere(*noise, follow_slopes=True).coherence)
        < np.mean(interfere(*noise).coherence) + 0.01
    )


def test_the_goldstein_filter_sharpens_fringes_and_only_the_phase(random, runner):
    phase = 0.002 * np.sum((np.indices((100, 117)) - 30) ** 2, axis=0)
    noisy = with_holes(np.complex64(np.exp(1j * phase) + scatterers(phase.shape, random)), random)
    filtered = runner.compute(goldstein_filter(noisy, 0.8))
    errors = [np.nanstd(np.angle(image * np.exp(-1j * phase))) for image in (noisy, filtered)]
    assert errors[1] < errors[0] / 3
    np.testing.assert_allclose(np.abs(filtered), np.abs(noisy), 1e-5)
    np.testing.assert_allclose(
        Runner(23).compute(goldstein_filter(noisy, 0.8)), filtered, atol=1e-4
    )
    np.testing.assert_allclose(goldstein_filter(noisy, 0), noisy, atol=1e-4)


@pytest.mark.parametrize("doppler", [0, 0.3, -0.45])
def test_coregistration_finds_shift_and_stretch_and_restores_the_phase(random, runner, doppler):
    pair = stripmap_pair((320, 320), (3.37, -12.81), (0.001, -0.002), doppler, 0.7, random)
    pair.secondary[:90, :120] = scatterers((90, 120), random)  # a lake, which must not mislead
    found = coregister(pair.reference, pair.secondary, runner)
    inner = np.s_[100:-30, 130:-30]
    errors = found.warp.offsets(*np.indices((320, 320))) - pair.offsets
    assert np.abs(errors[:, 30:-30, 30:-30]).max() < 0.05
    ours, ideal = np.asarray(found.secondary)[inner], pair.aligned[inner]
    likeness = np.vdot(ours, ideal) / np.linalg.norm(ours) / np.linalg.norm(ideal)
    assert abs(likeness) > 0.995
    assert abs(np.angle(likeness)) < 0.05
    assert not found.is_tops


def test_a_whole_pixel_shift_leaves_the_values_untouched(random, runner):
    first = scatterers((200, 200), random)
    second = secondary_of(first, 0.6, 0, random)
    found = coregister(first, second[7:, 3:190], runner)
    np.testing.assert_array_equal(found.secondary[7:, 3:190], second[7:, 3:190])


def test_unrelated_images_are_refused(random, runner):
    with pytest.raises(NoMatch, match="patches match"):
        coregister(scatterers((200, 200), random), scatterers((200, 200), random), runner)
