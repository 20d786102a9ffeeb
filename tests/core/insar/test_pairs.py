from datetime import date, timedelta

import pytest

from sar_change_plugin.core.insar.geometry import SENSORS
from sar_change_plugin.core.insar.pairs import Acquisition, Limits, assess_pairs, assess_triples


def taken(name, day, baseline, **more):
    return Acquisition(name, date(2020, 1, 1) + timedelta(day), baseline, SENSORS["ERS"], **more)


def test_a_pair_s_figures_and_the_published_limits():
    first = taken("a", 5, 30, doppler=100, footprint=(1, 1, 5, 3))
    second = taken("b", 40, -171, doppler=-175.6, footprint=(2, 2, 9, 9))
    [pair] = assess_pairs([second, first], Limits())
    assert (pair.reference, pair.days, pair.baseline, pair.overlap) == (first, 35, -201, 3 / 8)
    assert pair.doppler_overlap == pytest.approx(0.8)
    assert pair.objections == (
        "baseline 201 m is over 200 m",
        "overlap 0.38 is under 0.5",
        "Doppler overlap 0.80 is under 0.9",
    )
    [late] = assess_pairs([taken("a", 0, 0), taken("b", 35, 199)], Limits(days=30))
    assert late.objections == ("35 days is over 30",)


def test_the_deformation_image_of_a_triple_is_after_its_reference():
    stack = [taken("a", 0, 10), taken("b", 24, 110), taken("c", 360, 70), taken("d", 384, -80)]
    found = {
        one.reference.name + one.topography.name + one.deformation.name: (
            one.topography_baseline,
            one.deformation_baseline,
            one.objections,
        )
        for one in assess_triples(assess_pairs(stack, Limits()), Limits())
    }
    assert found == {
        "abc": (100, 60, ()),
        "abd": (100, -90, ()),
        "bac": (-100, -40, ()),
        "bad": (-100, -190, ("baseline ratio 1.90 amplifies noise",)),
    }
