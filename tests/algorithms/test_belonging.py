"""Inputs that do not belong together are named, and clean ones get no warning."""

import re
import shutil

import numpy as np
import pytest
from scipy import ndimage

from tests.cases import ON_A_PAIR
from tests.products import BOWL, level, put, speckle


@pytest.fixture
def town(random):
    ground = np.exp(3 * ndimage.gaussian_filter(random.normal(size=(130, 130)), 1))
    return np.float32(0.1 * ground * random.gamma(4, 0.25, (2, 130, 130)))


@pytest.mark.parametrize("algorithm", ON_A_PAIR)
def test_two_dates(qgis, town, algorithm):
    town[1, 20:60, 20:60] /= 10

    def pair(first, second, tags=({}, {}), later=town[1]):
        names = (qgis.folder / f"{name}.tif" for name in (first, second))
        return dict(zip(("BEFORE", "AFTER"), map(put, names, (town[0], later), tags)))

    def warnings(inputs, **options):
        qgis.run(algorithm, **inputs, **options)
        return "".join(
            line for line in qgis.feedback.warnings if not re.search("DInSAR|no polar", line)
        )

    clean = pair("20200101_VV", "20200113_VV")
    assert not warnings(clean)
    assert "given twice" in warnings({**clean, "AFTER": clean["BEFORE"]})
    assert "given twice" in warnings(
        {**clean, "AFTER": shutil.copy(clean["BEFORE"], qgis.folder / "copy.tif")}
    )
    assert "wrong order" in warnings(pair("2021", "2020"))
    assert "is VV and b_VH is VH" in qgis.refusal(algorithm, **pair("a_VV", "b_VH"))
    assert "always differ" in warnings(pair("a_VV", "b_VH"), AFTER_BAND=1)
    passes = [{"ORBIT_PASS_DIRECTION": way} for way in ("ASCENDING", "descending")]
    assert "a is ascending and b is descending" in warnings(pair("a", "b", passes))
    names = (
        f"S1A_IW_{time}_DVP_RTC30_G_gpuned_1A2B_VV"
        for time in ("20200101T050000", "20200113T171500")
    )
    assert "one is ascending" in warnings(pair(*names))
    assert "shifted against a by 2" in warnings(pair("a", "b", later=np.roll(town[1], 2, 1)))
    both = qgis.raster(town)
    assert not warnings({"BEFORE": both, "AFTER": both}, AFTER_BAND=2)


def test_files_of_more_polarisations_are_paired_by_name(qgis):
    def date(seed, order):
        levels = {"HH": 0.1, "VH": 0.01, "HV": 0.5}
        return [
            qgis.raster(speckle(seed + n, level=levels[name]), f"{seed}_{name}.tif")
            for n, name in enumerate(order)
        ]

    before, after = date(0, ("HH", "VH", "HV")), date(5, ("HH", "HV", "VH"))
    inputs = {
        "BEFORE": before[0],
        "AFTER": after[0],
        "MORE_BEFORE": before[1:],
        "MORE_AFTER": after[1:],
    }
    assert qgis.run("detectchange", NORMALISE=False, **inputs)["CHANGED_FRACTION"] == 0


def test_a_series(qgis, town):
    first, second = (
        put(qgis.folder / f"202{n}.tif", town[n], {"TRACK_NUMBER": "7"}) for n in (0, 1)
    )
    qgis.run("changehistory", INPUTS=[first, second])
    assert not qgis.warnings
    third = put(qgis.folder / "2022.tif", np.roll(town[0], -3, 0), {"TRACK_NUMBER": "8"})
    qgis.run("changehistory", INPUTS=[first, second, third, first])
    for words in ("2020 is given twice", "2022 is from track 8", "and -3.0 down"):
        assert words in qgis.warnings


def test_slcs(qgis, cases):
    images = cases["coherence"].images
    first, second = (qgis.raster(images[name], f"{name}_VV.tif") for name in images)
    qgis.run("coherence", REFERENCE=first, SECONDARY=first)
    assert "given twice" in qgis.warnings
    qgis.run(
        "coherence", REFERENCE=first, SECONDARY=qgis.raster(np.roll(images["SECONDARY"], 1, 0))
    )
    assert "and 1.0 down" in qgis.warnings
    cross = second.rename(qgis.folder / "b_VH.tif")
    for algorithm in ("coherence", "coregister"):
        assert "always differ" in qgis.refusal(algorithm, REFERENCE=first, SECONDARY=cross)


def test_phase(qgis):
    def stack(*tags, values=np.float32(2 * BOWL + 0.5)):  # noqa: B008
        names = "20200101_20200113", "20200113_20200125"
        return [put(qgis.folder / f"{name}.tif", values, tag) for name, tag in zip(names, tags)]

    qgis.run("subsidencerate", INPUTS=stack({}, {}))
    assert not qgis.warnings
    for start in (0, np.pi):
        wrapped = stack({}, {}, values=np.float32((20 * BOWL + 1) % (2 * np.pi) - start))
        assert "is wrapped phase" in qgis.refusal("subsidencerate", INPUTS=wrapped)
        assert "is wrapped phase" in qgis.refusal("displacement", INPUT=wrapped[0])
    assert "one track" in qgis.refusal("subsidencerate", INPUTS=stack({"PASS": "A"}, {"PASS": "D"}))
    sensors = {"WAVELENGTH": "0.236"}, {"WAVELENGTH": "0.0555"}
    assert "each sensor's" in qgis.refusal("subsidencerate", INPUTS=stack(*sensors))
    other = qgis.raster(level(0.8), "coherence_20200101_20200125.tif")
    qgis.run("displacement", INPUT=stack({})[0], COHERENCE=other)
    assert "same pair's coherence" in qgis.warnings
    qgis.run("unwrap", INPUT=qgis.raster(np.float32(20 * BOWL + 1)))
    assert "not unwrapped already" in qgis.warnings


def test_calibrating_twice_or_with_another_table(qgis, data):
    [path] = data.glob("exports/s1_calibration_xml/*.xml")
    counts, table = np.uint16(1000 * np.sqrt(speckle(0))), {"METHOD": 1, "CALIBRATION_FILE": path}
    name = path.stem.removeprefix("calibration-")
    once = qgis.run("calibrate", INPUT=qgis.raster(counts, f"{name}.tiff"), **table)["OUTPUT"]
    for source in (once, qgis.raster(speckle(0)), qgis.raster(10 * np.log10(speckle(0)))):
        for method in (table, {"METHOD": 2}, {"METHOD": 3, "GAIN": 9}):
            assert "calibrated already" in qgis.refusal("calibrate", INPUT=source, **method)
    for old, new in (
        ("vv", "vh"),
        ("iw1", "iw2"),
        ("20210401t052624", "20210413t052624"),
        ("052624", "052559"),
    ):
        other = qgis.raster(counts, f"{name.replace(old, new)}.tiff")
        assert "another image's table" in qgis.refusal("calibrate", INPUT=other, **table)


def test_real_series_and_chips_are_clean(qgis, data):
    qgis.run("changehistory", INPUTS=list(data.glob("exports/opera*/*.tif")))
    assert not qgis.warnings
    for path in data.glob("water/*/*/image.tif"):
        qgis.run("multilook", INPUT=path)
        assert not qgis.warnings
        assert "fill" not in qgis.log
        assert "border" not in qgis.log


def test_phase_in_disguise(qgis):
    wrapped = np.float32(np.angle(np.exp(20j * BOWL + 1j)))
    assert "is wrapped" in qgis.refusal("displacement", INPUT=qgis.raster(np.degrees(wrapped)))
    for order in (1, 3):
        qgis.run(
            "displacement",
            INPUT=qgis.raster(ndimage.shift(wrapped, 0.4, order=order, mode="nearest")),
        )
        assert "looks like wrapped" in qgis.warnings
    qgis.run("displacement", INPUT=qgis.raster(speckle(0)))
    assert "as rough as speckle" in qgis.warnings


def test_passes_by_name_and_by_heading(qgis):
    qgis.run(
        "detectchange",
        BEFORE=qgis.raster(speckle(0), "a_asc.tif"),
        AFTER=qgis.raster(speckle(1), "a_desc.tif"),
    )
    assert "a_asc is ascending" in qgis.warnings
    pairs = [
        put(
            qgis.folder / f"20200101_202001{day}.tif",
            np.float32(1 + BOWL),
            {"HEADING_DEGREES": heading},
        )
        for day, heading in ((13, "-12"), (25, "-168"))
    ]
    assert "is descending" in qgis.refusal("subsidencerate", INPUTS=pairs)


def test_the_reference_lies_in_the_largest_component(qgis):
    numbers = level(1, np.uint8)
    numbers[:, 52:] = 2  # where the ground is at its stillest
    found = qgis.pixels(
        "displacement", INPUT=qgis.raster(np.float32(1 + BOWL)), COMPONENTS=qgis.raster(numbers)
    )
    np.testing.assert_array_equal(np.isfinite(found), numbers == 1)
    assert "13.33 % of the coherent ground" in qgis.warnings
