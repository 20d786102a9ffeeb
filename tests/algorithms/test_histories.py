"""Change against earlier dates, the history of a series, and damage from unequal pairs."""

from pathlib import Path

import numpy as np
import pytest

from scripts.rasters import read
from scripts.series import (
    EVENT,
    SIDE,
    farmed_series,
    sample_coherence,
    stepping_series,
    town_coherence,
)
from tests.support import kappa


def against_earlier(qgis, series):
    *earlier, before, after = map(qgis.raster, series)
    return {"BEFORE": before, "AFTER": after, "EARLIER": earlier}


def monthly(qgis, series):
    return [qgis.raster(one, f"2024{n + 1:02}01.tif") for n, one in enumerate(series)]


@pytest.mark.parametrize(("seed", "looks"), [(0, 4), (1, 4), (2, 1), (3, 16)])
def test_an_event_stands_out_from_restless_fields(qgis, seed, looks):
    inputs = against_earlier(qgis, farmed_series(seed, 10, looks=looks))
    assert kappa(qgis.pixels("detectchange", **inputs), EVENT) > 0.8
    assert not qgis.warnings


def test_an_earlier_flood_gaps_and_other_gains_hide_nothing(qgis):
    series = farmed_series(0, 10)
    for wet in series[1:3]:
        wet[EVENT] /= 20
    series[4][20:100] = np.nan
    series[6] *= 2
    assert kappa(qgis.pixels("detectchange", **against_earlier(qgis, series)), EVENT) > 0.8


def test_a_whole_series_can_be_given_as_the_earlier_dates(qgis):
    files = monthly(qgis, farmed_series(0, 8))
    pair = {"BEFORE": files[-2], "AFTER": files[-1]}
    found = (qgis.pixels("detectchange", EARLIER=own, **pair) for own in (files, files[:-2]))
    np.testing.assert_array_equal(*found)
    assert "needs" in qgis.refusal("detectchange", FALSE_ALARM=1, **pair)
    assert "at least 3" in qgis.refusal("detectchange", FALSE_ALARM=1, EARLIER=files[:2], **pair)


@pytest.mark.parametrize("percent", [1, 5])
def test_the_false_alarms_asked_for_come_out_on_real_dates(qgis, data, percent):
    files = sorted((data / "exports/opera_rtc_california_builtup_21dates").glob("*VV.tif"))
    runs = (
        {"BEFORE": files[n - 1], "AFTER": files[n], "EARLIER": files[n - 11 : n - 1]}
        for n in range(11, 21)
    )
    shares = [qgis.run("detectchange", FALSE_ALARM=percent, **one) for one in runs]
    assert percent / 2 < 100 * np.mean([one["CHANGED_FRACTION"] for one in shares]) < 2 * percent


@pytest.mark.parametrize("method", [0, 3])
def test_first_last_count_and_direction(qgis, method):
    series = stepping_series(0, -8, 6, 2)
    series[4:] = [
        one * np.float32(np.where(np.arange(SIDE)[:, None] < 100, 1, 1 + 5.3 * EVENT))
        for one in series[4:]
    ]
    results = qgis.run("changehistory", "*", INPUTS=monthly(qgis, series), METHOD=method)
    expected = {
        "FIRST_CHANGE": (20240301, 20240301, 0),
        "LAST_CHANGE": (20240301, 20240501, 0),
        "COUNT": (1, 2, 0),
        "DIRECTION": (1, 3, 0),
    }
    for name, values in expected.items():
        assert tuple(read(results[name])[(55, 135, 100), (45, 65, 140)]) == values
    assert "2024-03-01" in Path(results["FIRST_CHANGE"]).with_suffix(".qml").read_text()
    assert "<p>Between 2024-01-01 and 2024-06-01" in Path(results["REPORT"]).read_text()


@pytest.mark.parametrize(
    ("method", "gap"), [(0, "block"), (1, "block"), (3, "block"), (0, "specks"), (3, "specks")]
)
def test_a_change_on_a_missing_date_is_found(qgis, random, method, gap):
    series = stepping_series(0, -8, 5, 2)
    is_missing = (
        np.indices(EVENT.shape)[1] < 100 if gap == "block" else random.random(EVENT.shape) < 0.2
    )
    series[2][is_missing] = np.nan
    first = qgis.pixels(
        "changehistory", "FIRST_CHANGE", INPUTS=monthly(qgis, series), METHOD=method
    )
    assert (first[EVENT & is_missing] > 0).mean() > 0.9
    assert (first[~EVENT] > 0).mean() < 0.03


def test_the_omnibus_test_finds_weak_change_and_keeps_its_significance(qgis):
    files = monthly(qgis, stepping_series(0, -2.5))
    assert kappa(qgis.pixels("changehistory", INPUTS=files, METHOD=3), EVENT) > 0.85
    files = monthly(qgis, stepping_series(0, 0))
    assert 0.01 < qgis.pixels("changehistory", INPUTS=files, METHOD=3, SIGNIFICANCE=5).mean() < 0.07


@pytest.mark.parametrize("told", ["names", "days", "nothing"])
def test_a_pair_twice_as_long_is_no_damage(qgis, random, told):
    town = town_coherence(random)
    pairs = [sample_coherence(one, random) for one in (town, town**2 * np.where(EVENT, 0.2, 1))]
    names = ["20240101_20240113.tif", "20240113_20240206.tif"] if told == "names" else [None] * 2
    days = {"BEFORE_DAYS": 12, "AFTER_DAYS": 24} if told == "days" else {}
    before, after = map(qgis.raster, pairs, names)
    results = qgis.run("coherencedamage", "*", BEFORE=before, AFTER=after, **days)
    damaged = read(results["DAMAGED"])
    seen = damaged != 255
    assert (read(results["LOSS"]) > 0.3)[seen & ~EVENT].mean() > 0.08
    assert damaged[seen & ~EVENT].mean() < 0.05
    assert damaged[seen & EVENT].mean() > 0.7
    assert ("longer pair" in qgis.warnings) == (told == "nothing")


@pytest.mark.parametrize(("name", "is_lone"), [(None, True), ("20240101_20240113.tif", False)])
def test_the_length_of_one_pair_alone_is_not_passed_over(qgis, random, name, is_lone):
    pairs = [sample_coherence(town_coherence(random), random) for _ in range(2)]
    before, after = map(qgis.raster, pairs, (name, None))
    qgis.run("coherencedamage", BEFORE=before, AFTER=after, AFTER_DAYS=24)
    assert ("without the other's" in qgis.warnings) == is_lone


@pytest.mark.parametrize("order", [(0, 1, 2, 3, 4), (0, 1, 0, 3, 4), (0, 1, 3, 3, 4)])
def test_one_date_under_two_names_is_told(qgis, random, order):
    dates = np.float32(random.gamma(4, 0.02, (5, 600, 600)))
    qgis.run("detectchange", **against_earlier(qgis, dates[list(order)]))
    assert ("Give each date once" in qgis.warnings) == (len(set(order)) < 5)


def test_ground_whose_coherence_comes_and_goes_is_no_damage(qgis, random):
    yard = np.roll(EVENT, 90, axis=1)

    def pair(level, kept=1):
        true = np.where(yard, level, 0.85) * np.where(EVENT, kept, 1)
        return qgis.raster(sample_coherence(true, random))

    inputs = {"BEFORE": pair(0.9), "AFTER": pair(0.4, 0.3)}
    assert (qgis.pixels("coherencedamage", "DAMAGED", **inputs)[yard] == 1).mean() > 0.8
    earlier = [pair(level) for level in (0.45, 0.9, 0.85, 0.4, 0.9)]
    found = qgis.pixels("coherencedamage", "DAMAGED", EARLIER=earlier, **inputs) == 1
    assert found[yard].mean() < 0.05
    assert found[EVENT].mean() > 0.9


def test_long_pairs_and_late_pairs_invent_and_hide_nothing(qgis, random):
    town = town_coherence(random)

    def pair(name, true):
        return qgis.raster(sample_coherence(true, random), f"{name}.tif")

    inputs = {
        "BEFORE": pair("20240101_20240113", town),
        "AFTER": pair("20240113_20240301", town**4),
    }
    assert (qgis.pixels("coherencedamage", "DAMAGED", **inputs) == 1).mean() < 0.005
    inputs["AFTER"] = pair("20240113_20240125", town * np.where(EVENT, 0.2, 1))
    others = [pair("20230901_20231201", town**7), pair("20240125_20240206", town / 9)]
    found = (qgis.pixels("coherencedamage", EARLIER=own, **inputs) for own in (None, others))
    np.testing.assert_array_equal(*found)
    assert qgis.warnings.count("left out") == 2
