"""`subsidencerate` on a folder, with no other parameter."""

import re
import shutil

import numpy as np
import pytest

from scripts.rasters import UTM, read
from tests import products as made
from tests.products import BOWL, PAIRS, dated, put, zipped
from tests.stacks import SHAPE, errors_of, rms, simulated

ANGLES = np.tile(np.linspace(30, 45, SHAPE[1]), (SHAPE[0], 1))
SEA = np.indices(SHAPE)[1] < 12


@pytest.mark.parametrize("build", made.OF_PAIRS)
def test_every_producers_folder(qgis, build):
    (folder := qgis.folder / "downloads").mkdir()
    for pair in PAIRS:
        build(folder, pair)
    angle = 33 if build in made.WITH_INCIDENCE else None
    results = qgis.run("subsidencerate", *["VERTICAL"] * bool(angle), FOLDER=folder)
    assert not qgis.warnings
    assert np.nanmax(np.abs(read(results["OUTPUT"]) + 100 * BOWL)) < 0.2
    if angle:
        assert np.nanmin(read(results["VERTICAL"])) == pytest.approx(-119.2, abs=0.3)


def test_the_angles_of_a_gunw_come_from_its_cube(qgis):
    for pair in PAIRS:
        made.gunw(qgis.folder, pair, is_steep=True)
    angles = qgis.pixels("subsidencerate", "INCIDENCE_MAP", FOLDER=qgis.folder)
    np.testing.assert_allclose(angles[7], 32.51 + 0.02 * np.arange(60), atol=1e-3)


def hyp3(folder, stack, random):
    """Each with its own extent; every other one is zipped. Over the sea the phase is noise."""
    for number, (pair, phase) in enumerate(stack.phases.items()):
        name = f"S1AA_{pair[0]:%Y%m%d}T050000_{pair[1]:%Y%m%d}T050001_VVP024_INT80_G_ueF_1A2B"
        top, left = (0, 0) if number % 3 else random.integers(0, 4, 2)
        layers = {
            "unw_phase": phase + SEA * random.normal(0, 1, SHAPE),
            "corr": np.full(SHAPE, 0.8),
            "dem": stack.heights,
            "lv_theta": np.radians(90 - ANGLES),
            "inc_map": np.full(SHAPE, 0.2),
            "amp": made.speckle(0, shape=SHAPE),
        }
        layers = {**{k: np.float32(v) for k, v in layers.items()}, "water_mask": np.uint8(~SEA)}
        corner = (UTM[0] + 10 * left, 10, 0, UTM[3] - 10 * top, 0, -10)
        for suffix, pixels in layers.items():
            path = folder / name / f"{name}_{suffix}.tif"
            put(path, pixels[top:, left:], transform=corner, nodata=0)
        if number % 2:
            zipped(folder / name)
            shutil.rmtree(folder / name)


def licsar(folder, stack, random):
    frame = folder / "106A_09048_000909"
    for pair, phase in stack.phases.items():
        home = frame / "interferograms" / dated(pair)
        put(home / f"{dated(pair)}.geo.unw.tif", phase)
        put(home / f"{dated(pair)}.geo.diff_pha.tif", np.float32(np.angle(np.exp(1j * phase))))
        put(home / f"{dated(pair)}.geo.cc.tif", np.full(SHAPE, 200, np.uint8))
    layers = {"U": np.cos(np.radians(ANGLES)), "E": -np.sin(np.radians(ANGLES)), "landmask": ~SEA}
    for name, pixels in {**layers, "hgt": stack.heights}.items():
        put(frame / "metadata" / f"{frame.name}.geo.{name}.tif", np.float32(pixels))


def isce(folder, stack, random):
    """topsStack, in radar geometry."""
    raw = {"driver": "ISCE", "transform": None}
    for pair, phase in stack.phases.items():
        home = folder / "merged/interferograms" / dated(pair)
        put(home / "filt_fine.unw", np.array([900 * made.speckle(0, shape=SHAPE), phase]), **raw)
        put(home / "filt_fine.cor", np.full(SHAPE, 0.8, "f4"), **raw)
        put(home / "filt_fine.unw.conncomp", np.ones(SHAPE, np.uint8), **raw)
    geometry = folder / "merged/geom_reference"
    put(geometry / "los.rdr", np.float32([ANGLES, 0 * ANGLES + 102]), **raw)
    put(geometry / "hgt.rdr", np.float64(stack.heights), **raw)
    put(geometry / "hgt.rdr.full", np.ones((9, 9)), **raw)
    put(geometry / "waterMask.rdr", np.uint8(~SEA), **raw)


def plain(folder, stack, random):
    for pair, phase in stack.phases.items():
        put(folder / "unwrapped" / f"{dated(pair)}.tif", phase)
        put(folder / "coherence" / f"{dated(pair)}.tif", np.full(SHAPE, 0.8, "f4"))
    put(folder / "dem.tif", stack.heights)
    put(folder / "incidence.tif", np.float32(ANGLES))
    put(folder / "water_mask.tif", np.uint8(~SEA))


@pytest.mark.parametrize("build", [hyp3, licsar, isce, plain])
def test_heights_water_and_angles_are_found(qgis, random, build):
    stack, folder = simulated(dates=8, noise=0.2, height=15), qgis.folder / "downloads"
    build(folder, stack, random)
    outputs = {"OUTPUT": folder / "rate.tif", "INCIDENCE_MAP": folder / "incidence_used.tif"}
    for _ in range(2):  # its own results are then in the folder
        results = qgis.run("subsidencerate", "VERTICAL", FOLDER=folder, **outputs)
        assert not qgis.warnings
        assert ".cor" in qgis.log or "coherence" in qgis.log
        velocity, vertical = read(results["OUTPUT"]), read(results["VERTICAL"])
        top, left = np.subtract(SHAPE, velocity.shape)
        truth = stack.velocity[top:, left:]
        np.testing.assert_array_equal(np.isnan(velocity), SEA[top:, left:])
        assert rms(velocity - truth) < 1
        np.testing.assert_allclose(
            vertical * np.cos(np.radians(ANGLES[top:, left:])), velocity, atol=0.02
        )


def test_motion_that_follows_the_folders_heights_is_kept(qgis, random):
    heights = simulated().heights
    stack = simulated(dates=8, velocity=(heights - heights.max()) / 30, noise=0.5)
    plain(qgis.folder / "downloads", stack, random)
    assert rms(errors_of(qgis.run("subsidencerate", FOLDER=qgis.folder / "downloads"), stack)) < 2
    assert "does not follow the heights" in qgis.log


def test_a_damaged_download_is_named_and_left_out(qgis, random):
    stack, folder = simulated(dates=6), qgis.folder / "downloads"
    hyp3(folder, stack, random)
    broken = sorted(folder.glob("*.zip"))[2]
    broken.write_bytes(broken.read_bytes()[:5000])
    assert np.nanmin(qgis.pixels("subsidencerate", FOLDER=folder)) == pytest.approx(-100, abs=1)
    assert broken.name in qgis.warnings


def test_folders_without_unwrapped_pairs(qgis, data):
    assert "Give either" in qgis.refusal("subsidencerate")
    wrapped = data / "insar/licsar-galapagos"
    assert "still wrapped" in qgis.refusal("subsidencerate", FOLDER=wrapped)
    put(qgis.folder / "other" / "map.tif", np.float32(BOWL))
    assert "both dates" in qgis.refusal("subsidencerate", FOLDER=qgis.folder / "other")
    assert "nowhere" in qgis.refusal("subsidencerate", FOLDER=qgis.folder / "nowhere")


def test_gmtsar_knows_the_angle_in_the_middle_of_its_swath(qgis):
    radius, height, look = 6371e3, 700e3, np.radians(30)
    incidence = np.arcsin((radius + height) / radius * np.sin(look))
    reach = radius * np.sin(incidence - look) / np.sin(look)
    items = {"earth_radius": radius, "SC_height": height, "rng_samp_rate": 299792458 / 20}
    items.update(num_rng_bins=6000, near_range=reach - 30_000)
    for pair in PAIRS:
        with (made.gmtsar(qgis.folder, pair) / "a.PRM").open("a") as file:
            file.writelines(f"{key}\t= {value}\n" for key, value in items.items())
    angles = qgis.pixels("subsidencerate", "INCIDENCE_MAP", FOLDER=qgis.folder)
    np.testing.assert_allclose(angles, np.degrees(incidence), atol=0.01)


def test_the_walk_through_from_folder_to_chart(qgis, examples):
    results = qgis.run("subsidencerate", "VERTICAL", "REPORT", FOLDER=examples / "stack")
    assert not qgis.warnings
    assert "Delay that follows height: removed" in qgis.log
    assert "Whole cycles are repaired" in qgis.log
    truth = read(examples / "sinking_truth.tif")
    assert rms(read(results["VERTICAL"]) - truth) < 2
    assert results["SINKING_HECTARES"] == pytest.approx(0.16 * (truth < -10).sum(), rel=0.1)
    tracks = {
        name.upper(): examples / f"velocity_{name}.tif" for name in ("ascending", "descending")
    }
    assert rms(qgis.pixels("decompose", **tracks) - truth) < 1
    assert not qgis.warnings


def test_real_gacos_delays_calm_a_real_frame(qgis, data):
    frame = data / "insar/licsar-galapagos/106A_09048_000909"
    pairs = [
        qgis.run(
            "unwrap",
            INPUT=next(home.glob("*pha.tif")),
            COHERENCE=next(home.glob("*cc.tif")),
        )["OUTPUT"]
        for home in sorted(frame.glob("interferograms/*"))
    ]
    qgis.run("subsidencerate", INPUTS=pairs, DELAYS=[frame / "epochs"])
    assert "may be weather" in qgis.warnings  # of four dates in five weeks
    assert int(re.search(r"GACOS delays: removed, leaving (\d+)%", qgis.log)[1]) < 100
