"""`subsidencerate` on stacks with unwrapping errors, ramps and weather."""

import re
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, ogr

from sar_change_plugin.core.simulation.stacks import bowl
from scripts.rasters import UTM, read
from tests.products import C_BAND, dated, put
from tests.stacks import SHAPE, errors_of, files_of, rms, simulated

CYCLE = np.float32(2 * np.pi)


def run(qgis, stack, *extras, **options):
    return qgis.run("subsidencerate", *extras, INPUTS=files_of(qgis, stack), **options)


@pytest.mark.parametrize(("seed", "links"), [(0, 3), (1, 3), (2, 2), (3, 4)])
def test_wrong_cycles_in_a_patch_are_repaired(qgis, seed, links):
    stack = simulated(seed, 15, links=links, interval=12, noise=0.3, wrong_pairs=0.1)
    results = run(qgis, stack, "REPAIRS", "QUALITY")
    errors = errors_of(results, stack)
    assert abs(errors[stack.patch].mean()) < 2
    assert ((read(results["REPAIRS"]) > 0) == stack.patch).all()
    assert read(results["QUALITY"]).min() > 0.98
    assert "loops" not in qgis.warnings
    plain = run(qgis, stack, "QUALITY", REPAIR=False, MIN_QUALITY=0)
    assert read(plain["QUALITY"])[stack.patch].mean() < 0.85
    assert "not repaired" in qgis.warnings


def test_two_of_the_first_dates_three_pairs_can_be_wrong(qgis):
    stack = simulated(noise=0.3, weather=1)
    expected = qgis.pixels("subsidencerate", INPUTS=files_of(qgis, stack))
    for pair in list(stack.phases)[:2]:
        stack.phases[pair] += CYCLE * stack.patch
    found = qgis.pixels("subsidencerate", INPUTS=files_of(qgis, stack))
    assert np.ptp(found - expected) < 0.1


def test_a_real_step_of_one_cycle_is_kept(qgis):
    stack = simulated(noise=0.2)
    for first, second in stack.phases:
        stack.phases[first, second] += CYCLE * stack.patch * (first < stack.days[9] <= second)
    stack.phases[stack.days[2], stack.days[4]] -= CYCLE * stack.patch
    steps = np.diff(read(run(qgis, stack, "SERIES")["SERIES"])[:, stack.patch].mean(axis=1))
    np.testing.assert_allclose(steps, -500 * C_BAND * (np.arange(19) == 8), atol=1)


def test_a_reference_in_the_wrong_patch_spoils_nothing(qgis):
    stack = simulated(noise=0.2, wrong_pairs=0.1)
    results = run(qgis, stack, REFERENCE_POINT=f"{UTM[0] + 675},{UTM[3] - 605}")
    assert (results["REFERENCE_ROW"], results["REFERENCE_COLUMN"]) == (60, 67)
    assert read(results["OUTPUT"])[60, 67] == pytest.approx(0, abs=1e-3)
    assert rms(errors_of(results, stack)) < 0.6


def test_bad_pairs_are_dropped_and_listed(qgis, random):
    stack = simulated(noise=0.5)
    bad = [list(stack.phases)[n] for n in (7, 30)]
    stack.phases[bad[0]] += np.float32(random.uniform(-5, 5, SHAPE))
    stack.phases[bad[1]] += np.float32(np.linspace(0, 40, SHAPE[1]))
    results = run(qgis, stack, "REPORT")
    assert results["DROPPED_PAIRS"] == ", ".join(map(dated, bad))
    assert dated(bad[0]) in qgis.warnings
    assert f"{bad[1][0]} → {bad[1][1]}</td><td>Dropped" in Path(results["REPORT"]).read_text()
    assert rms(errors_of(results, stack)) < 0.6


def test_noise_is_left_out_and_is_not_the_fastest_point(qgis, random):
    stack = simulated(noise=0.5)
    for phase in stack.phases.values():
        phase[:, :20] += np.float32(random.uniform(-9, 9, (SHAPE[0], 20)))
    results = run(qgis, stack, "REPORT", "QUALITY")
    assert np.isnan(read(results["OUTPUT"])[:, :20]).mean() > 0.85
    assert np.isfinite(read(results["QUALITY"])).all()
    assert re.search(
        r"fastest point, at \S+ \(row 3\d, column 5\d\)", Path(results["REPORT"]).read_text()
    )


@pytest.mark.parametrize("ramp", [1, 2])
@pytest.mark.parametrize("place", [(0.4, 0.6), (0.7, 0.3), (0.5, 1)], ids=["plain", "hill", "edge"])
def test_ramps_and_height_are_removed_and_the_bowl_is_kept(qgis, ramp, place):
    stack = simulated(ramp, velocity=-100 * bowl(SHAPE, *place, 0.12), noise=1, ramp=15, height=20)
    assert rms(errors_of(run(qgis, stack), stack)) > 4
    results = run(qgis, stack, "REPORT", RAMP=ramp, DEM=qgis.raster(stack.heights), INCIDENCE=39)
    errors = errors_of(results, stack)
    assert rms(errors) < 1.5
    assert abs(errors[stack.velocity < -90].mean()) < 3
    report = Path(results["REPORT"]).read_text()
    assert all(f"<td>{name}</td>" in report for name in ("Ramp", "Delay that follows height"))
    assert not qgis.warnings


def test_fitting_on_all_ground_takes_motion_with_it(qgis):
    stack = simulated(velocity=-100 * bowl(SHAPE, 0.5, 1, 0.12), ramp=5)
    assert rms(errors_of(run(qgis, stack, RAMP=1, FIT_ON=1), stack)) > 4


def test_a_steady_tilt_is_kept_unless_asked_and_then_remarked_on(qgis):
    stack = simulated(velocity=np.tile(np.linspace(-60, 0, SHAPE[1]), (SHAPE[0], 1)), noise=0.3)
    assert rms(errors_of(run(qgis, stack), stack)) < 0.5
    run(qgis, stack, RAMP=1)
    assert "grows steadily with time" in qgis.warnings


def test_ramps_of_single_pairs_are_not_taken_for_wrong_cycles(qgis, random):
    stack = simulated(noise=0.5)
    for phase in stack.phases.values():
        phase += np.float32(random.normal(0, 4) * np.linspace(-1, 1, SHAPE[1]))
    results = run(qgis, stack, "REPAIRS", RAMP=1)
    assert rms(errors_of(results, stack)) < 1
    assert not read(results["REPAIRS"]).any()


def test_a_season_stays_out_of_the_rate(qgis):
    stack = simulated(dates=24, noise=0.3, season=20)
    assert np.abs(errors_of(run(qgis, stack), stack)).max() > 4
    results = run(qgis, stack, "AMPLITUDE", "REPORT", SEASONAL=True)
    assert rms(errors_of(results, stack)) < 0.5
    assert read(results["AMPLITUDE"]).max() == pytest.approx(20, abs=1)
    assert "<td>Season</td>" in Path(results["REPORT"]).read_text()
    for file in qgis.folder.glob("*_unw.tif"):
        file.unlink()
    run(qgis, simulated(dates=8), SEASONAL=True)
    assert "none is fitted" in qgis.warnings


@pytest.mark.parametrize("form", ["ztd.tif", "sltd.geo.tif", "ztd"])
def test_gacos_delays(qgis, form):
    stack, folder = simulated(dates=10, weather=8), qgis.folder / "GACOS"
    degrees = {"transform": (10, 0.001, 0, 45, 0, -0.001), "epsg": 4326}
    pairs = [put(qgis.folder / f"{dated(p)}.tif", v, **degrees) for p, v in stack.phases.items()]
    folder.mkdir()
    for number, (day, delay) in enumerate(zip(stack.days, stack.delays)):
        zenith = np.pad(2.3 + number / 50 + delay / 1000 * np.cos(np.radians(35)), 5, "edge")
        slant = 4 * np.pi / C_BAND * zenith / np.cos(np.radians(35))
        path = folder / f"{day:%Y%m%d}.{form}"
        if form == "ztd":
            zenith.astype("<f4").tofile(path)
            Path(f"{path}.rsc").write_text(
                "WIDTH 100\nFILE_LENGTH 90\nX_FIRST 9.995\nY_FIRST 45.005\n"
                "X_STEP 0.001\nY_STEP -0.001\n"
            )
        else:
            wider = {**degrees, "transform": (9.995, 0.001, 0, 45.005, 0, -0.001)}
            put(path, np.float32(slant if "sltd" in form else zenith), **wider)
    inputs = {"INPUTS": pairs, "INCIDENCE": 35}
    assert rms(errors_of(qgis.run("subsidencerate", **inputs), stack)) > 5
    for delays in ([folder], sorted(folder.glob(f"*.{form}"))):
        assert rms(errors_of(qgis.run("subsidencerate", DELAYS=delays, **inputs), stack)) < 0.1
        assert not qgis.warnings
    qgis.run("subsidencerate", DELAYS=delays[1:], **inputs)
    assert f"no delay for {stack.days[0]}" in qgis.warnings
    qgis.run("subsidencerate", DELAYS=delays, FLIP_SIGN=True, **inputs)
    assert "noisier" in qgis.warnings
    other = [put(qgis.folder / "19990101.ztd.tif", np.float32(zenith))]
    assert "None of the delays" in qgis.refusal("subsidencerate", DELAYS=other, **inputs)


@pytest.mark.parametrize(
    ("troubles", "links", "is_partial"),
    [
        ({"noise": 2}, 3, False),
        ({"noise": 2}, 1, False),
        ({"noise": 1, "weather": 6}, 3, False),
        ({"noise": 1, "weather": 6}, 1, False),
        ({"noise": 1, "weather": 6}, 3, True),
    ],
)
def test_two_sigmas_cover_the_error(qgis, troubles, links, is_partial):
    ratios = []
    for seed in range(3):
        stack = simulated(seed, 24, (60, 60), links, **troubles)
        for (_, second), phase in stack.phases.items():
            phase[:, 30:] += np.nan if is_partial and second > stack.days[14] else 0
        results = run(qgis, stack, "UNCERTAINTY")
        sigmas = read(results["UNCERTAINTY"]) + 1e-6
        ratios.append((errors_of(results, stack) / sigmas)[:, 30:])
    assert np.mean(np.abs(ratios) < 2) > 0.88
    assert rms(ratios) > 0.5


def test_a_date_that_a_pixel_lacks_is_not_made_up(qgis):
    stack = simulated(dates=8)
    for pair, phase in stack.phases.items():
        phase[stack.patch] += np.nan if stack.days[3] in pair else 0
    results = run(qgis, stack, "SERIES")
    assert np.isnan(read(results["SERIES"])).any(axis=(1, 2)).tolist() == [n == 3 for n in range(8)]
    assert np.abs(errors_of(results, stack)).max() < 0.01


def test_the_reference_is_stable_coherent_shown_and_stored(qgis):
    stack = simulated(velocity=-100 * bowl(SHAPE, 0.5, 0.8, 0.17), noise=1)
    coherence = np.float32(0.3 + 0.6 * (np.indices(SHAPE)[0] > 25))
    weights = [qgis.raster(coherence, f"{dated(pair)}_coh.tif") for pair in stack.phases]
    results = run(qgis, stack, "REFERENCE_LAYER", COHERENCE=weights)
    row, column = results["REFERENCE_ROW"], results["REFERENCE_COLUMN"]
    assert (row > 25, stack.velocity[row, column] > -1) == (True, True)
    place = UTM[0] + 10 * column + 5, UTM[3] - 10 * row - 5
    store = ogr.Open(results["REFERENCE_LAYER"])
    assert [one.GetGeometryRef().GetPoint_2D() for one in store.GetLayer(0)] == [place]
    stored = gdal.Open(results["OUTPUT"]).GetMetadata()
    assert (float(stored["REFERENCE_X"]), float(stored["REFERENCE_Y"])) == place
    run(qgis, stack, REFERENCE_POINT=f"{UTM[0] + 725},{UTM[3] - 405}")
    assert "may itself be sinking" in qgis.warnings


def test_the_report_opens_with_the_answer_and_owns_up_to_the_angle(qgis):
    stack = simulated(dates=8)
    for angle, options in ((39, {}), (31, {"INCIDENCE": 31})):
        results = run(qgis, stack, "REPORT", "VERTICAL", **options)
        vertical = stack.velocity / np.cos(np.radians(angle))
        np.testing.assert_allclose(read(results["VERTICAL"]), vertical, atol=0.02)
        hectares = np.sum(vertical < -10) / 100 / 0.9996**2
        assert results["SINKING_HECTARES"] == pytest.approx(hectares, 0.002)
        answer = Path(results["REPORT"]).read_text().partition("<p>")[2].partition("</p>")[0]
        assert answer.startswith(f"Between 2022-01-05 and 2022-06-22, {hectares:.4g} hectares sank")
        assert f"sank {-vertical.min():.1f} ± 0.0 mm/year" in answer
        band = gdal.Open(results["VERTICAL"])
        texts = answer, qgis.warnings, band.GetRasterBand(1).GetDescription()
        assert ["assumed" in text for text in texts] == [not options] * 3


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("series", {"WEIGHTED": False}),
        ("series_weighted", {}),
        ("series_without_planes", {"WEIGHTED": False, "RAMP": 1, "FIT_ON": 1}),
    ],
)
def test_mexico_city_agrees_with_mintpy(qgis, data, name, options):
    folder = data / "insar/s1-mexico-city-stack"
    t = gdal.Open(str(folder / "dem.tif")).GetGeoTransform()
    point = f"{t[0] + 10.5 * t[1]},{t[3] + 10.5 * t[5]}"
    results = qgis.run(
        "subsidencerate", "*", FOLDER=folder, REFERENCE_POINT=point, HEIGHT_DELAY=False, **options
    )
    expected, series = read(folder / f"mintpy/{name}.tif"), gdal.Open(results["SERIES"])
    if "RAMP" in options:  # MintPy's planes were fitted to the zeros of its nodata too
        plain, places = read(folder / "mintpy/series.tif"), np.indices((60, 100))
        basis, valid = (
            np.array([places[0] * 0 + 1, *places - 10]),
            np.isfinite(read(results["OUTPUT"])),
        )
        terms = np.linalg.lstsq(basis[:, valid].T, plain[:, valid].T, rcond=None)[0]
        assert rms((plain - np.tensordot(terms[1:].T, basis[1:], 1) - expected)[:, valid]) < 1
        expected = plain - np.tensordot(terms[1:].T, basis[1:], 1)
    days = np.array([series.GetRasterBand(n + 1).GetDescription() for n in range(13)], "M8[D]")
    years = (days - days[0]).astype(float) / 365.25
    rates = np.tensordot(np.linalg.pinv(np.c_[years, np.ones(13)])[0], expected, 1)
    assert rms(read(results["OUTPUT"]) - rates) < 1
    assert rms(series.ReadAsArray() - expected) < 0.3
    if name == "series":
        theirs = read(folder / "mintpy/temporal_coherence.tif")
        assert rms((read(results["QUALITY"]) - theirs)[theirs > 0]) < 0.01


def answer_of(results):
    return Path(results["REPORT"]).read_text().partition("<p>")[2].partition("</p>")[0]


def test_a_hill_that_sinks_survives_the_folders_dem(qgis):
    hill = simulated().heights
    stack = simulated(velocity=-0.06 * (hill - hill.min()), noise=0.5, height=10)
    files_of(qgis, stack)
    qgis.raster(stack.heights, "dem.tif")
    results = qgis.run("subsidencerate", FOLDER=qgis.folder, INCIDENCE=39)
    assert np.ptp(read(results["OUTPUT"])) > 0.7 * np.ptp(stack.velocity)
    assert "kept as motion" in qgis.warnings


def test_two_sigmas_cover_the_error_of_a_ramp(qgis):
    covered = []
    for seed in range(4):
        stack = simulated(seed, velocity=-100 * bowl(SHAPE, 0.4, 0.8, 0.2), noise=1, ramp=10)
        results = run(qgis, stack, "UNCERTAINTY", RAMP=1)
        covered.append(np.abs(errors_of(results, stack)) < 2 * read(results["UNCERTAINTY"]))
    assert np.mean(covered) > 0.88


def test_ground_that_drops_at_the_end_is_the_fastest_point(qgis):
    stack = simulated(velocity=-15 * bowl(SHAPE, 0.3, 0.3, 0.1), noise=0.5, weather=0.5)
    for first, second in stack.phases:
        drop = np.float32(30 * bowl(SHAPE, 0.75, 0.75, 0.08))
        stack.phases[first, second] += drop * (first < stack.days[17] <= second)
    answer = answer_of(run(qgis, stack, "REPORT", INCIDENCE=39))
    assert re.search(r"fastest point, at \S+ \(row (59|6\d), column 6\d\)", answer)
    assert "did not move steadily" in answer
    assert "weather" not in qgis.warnings


def test_weather_alone_is_not_presented_as_sinking(qgis):
    stack = simulated(dates=8, velocity=np.full(SHAPE, 1e-6), noise=1, weather=6)
    assert "cannot be told from weather" in answer_of(run(qgis, stack, "REPORT"))
    assert "may be weather" in qgis.warnings


def test_a_scene_that_nearly_all_sinks_is_remarked_on(qgis):
    stack = simulated(velocity=-40 * (1 - bowl(SHAPE, 0, 0, 0.2)), noise=0.5)
    assert "rose faster" in answer_of(run(qgis, stack, "REPORT"))
    assert "may itself be sinking" in qgis.warnings


def test_a_bowl_whose_middle_is_lost_is_remarked_on(qgis):
    stack = simulated(dates=8, noise=0.3)
    for phase in stack.phases.values():
        phase[stack.velocity < -70] = np.nan
    run(qgis, stack)
    assert "may have moved more" in qgis.warnings
    phase = np.float32(np.where(stack.velocity < -70, np.nan, -stack.velocity / 4))
    qgis.run("displacement", INPUT=qgis.raster(phase))
    assert "may have moved more" in qgis.warnings


def test_displacements_are_not_read_as_radians(qgis):
    stack = simulated(dates=5)
    for first, second in stack.phases:
        moved = stack.velocity * (second - first).days / 365.25
        qgis.raster(moved + 3, f"{dated((first, second))}_los_mm.tif")
    assert rms(errors_of(qgis.run("subsidencerate", FOLDER=qgis.folder), stack)) < 0.01
    metres = np.float32(moved + np.random.default_rng(0).normal(3, 1, SHAPE)) / 1000
    assert "unknown unit" in qgis.refusal("displacement", INPUT=qgis.raster(metres, "a_disp.tif"))
    qgis.run("displacement", INPUT=qgis.raster(metres))
    assert "may be in metres" in qgis.warnings


def test_pairs_dated_only_by_the_folder_of_an_isce_run(qgis):
    stack = simulated(dates=5)
    for pair, phase in stack.phases.items():
        put(qgis.folder / dated(pair) / "merged/filt_topophase.unw.geo.tif", phase)
    assert rms(errors_of(qgis.run("subsidencerate", FOLDER=qgis.folder), stack)) < 0.01


def test_the_example_is_repaired(qgis, examples):
    results = qgis.run("subsidencerate", "VERTICAL", FOLDER=examples / "stack")
    errors = read(results["VERTICAL"]) - read(examples / "sinking_truth.tif")
    assert np.sum(np.abs(errors) > 7) < 5  # of a patch of 437 pixels
