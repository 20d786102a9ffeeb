import numpy as np
import pytest

from sar_change_plugin.core.change.detect import BRIGHTER, DARKER, detect_change
from sar_change_plugin.core.change.history import change_history
from sar_change_plugin.core.simulation.backscatter import farmland, flood_pair, speckled
from sar_change_plugin.core.tiling import Runner
from tests.support import kappa

RUNNER = Runner()


def mapped(before, after, runner=RUNNER, **options):
    return np.asarray(detect_change([before], [after], runner, **options).classes)


def changed_pair(random, size, area, decibels, looks=4):
    ground = np.full((size, size), 0.1)
    changed = ground.copy()
    changed[area] *= 10 ** (decibels / 10)
    return speckled(ground, looks, random), speckled(changed, looks, random)


@pytest.mark.parametrize("looks", [1, 4])
def test_speckle_alone_is_no_change(random, looks):
    ground = farmland((600, 600), random)
    assert np.mean(mapped(*(speckled(ground, looks, random) for _ in range(2))) > 0) < 0.001


@pytest.mark.parametrize("looks", [1, 4])
def test_a_flood_is_darker_and_buildings_are_brighter(random, looks):
    before, after, truth = flood_pair((400, 400), looks, random)
    assert kappa(mapped(before, after), truth) > 0.93


@pytest.mark.parametrize(("looks", "decibels"), [(1, -10), (4, 6)])
def test_a_hundredth_of_a_percent_is_found(random, looks, decibels):
    area = np.s_[1014:1034, 500:520]
    found = mapped(*changed_pair(random, 2000, area, decibels, looks)) > 0
    assert found[area].mean() > 0.8
    assert found.sum() < 1.5 * 400


def test_the_map_is_identical_for_any_tiling(random):
    before, after, _ = flood_pair((260, 300), 1, random)
    before[100:120, 130:170] = np.nan
    maps = [mapped(before, after, Runner(*tiling)) for tiling in ((512, 1), (64, 2), (101, 4))]
    assert all(np.array_equal(maps[0], other) for other in maps)


def test_gain_does_not_matter_and_swapping_the_dates_swaps_the_classes(random):
    before, after, _ = flood_pair((200, 200), 4, random)
    found = mapped(before, after)
    assert np.mean(mapped(before, 1000 * after) != found) < 0.001
    assert np.mean(np.array([0, BRIGHTER, DARKER])[mapped(after, before)] != found) < 0.001


def test_a_flood_over_most_of_a_calibrated_scene_is_still_the_change(random):
    found = mapped(*changed_pair(random, 200, np.s_[:140], -10))
    assert np.mean(found[:135] == DARKER) > 0.99
    assert np.mean(found[145:] > 0) < 0.01


def test_sensitivity_and_patch_size(random):
    weak = changed_pair(random, 200, np.s_[50:100, 50:100], 2.2, looks=50)
    assert not mapped(*weak).any()
    assert mapped(*weak, sensitivity=1.6)[55:95, 55:95].all()
    small = changed_pair(random, 100, np.s_[50:58, 50:58], 12)
    assert mapped(*small).any()
    assert not mapped(*small, min_pixels=150).any()


def test_change_in_either_polarisation_is_found_with_its_size(random, runner):
    first, second = np.s_[20:70, 20:70], np.s_[120:170, 120:170]
    pairs = changed_pair(random, 200, first, 8), changed_pair(random, 200, second, -8)
    found = detect_change(*zip(*pairs), runner)
    classes, change = np.asarray(found.classes), np.asarray(found.change_db)
    assert np.mean(classes[first] == BRIGHTER) > 0.95
    assert np.mean(classes[second] == DARKER) > 0.95
    assert [np.median(change[0][first]), np.median(change[1][second])] == pytest.approx(
        [8, -8], abs=0.6
    )


def test_identical_and_noise_free_images():
    image = np.ones((40, 40), np.float32)
    assert not mapped(image, image).any()
    assert not mapped(0 * image, 0 * image).any()
    after = image.copy()
    after[10:20, 10:20] = 10
    assert kappa(mapped(image, after) > 0, after > 1) > 0.8


def test_history_counts_and_dates_each_change(random, runner):
    levels = np.full((4, 90, 90), 0.1)
    levels[1, 10:30, 10:30] = levels[3:, 50:70, 50:70] = 1
    dates = [[speckled(level, 8, random)] for level in levels]
    dates[2][0][80:] = np.nan
    history = change_history(dates, runner)
    maps = np.array([np.asarray(one) for one in (history.count, history.first, history.last)])
    assert [maps[:, n, n].tolist() for n in (20, 60, 85)] == [[2, 1, 2], [1, 3, 3], [0, 0, 0]]
    assert [step.ever for step in history.steps] == pytest.approx([400, 400, 800], rel=0.2)
