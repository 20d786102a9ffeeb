from datetime import date, timedelta

import numpy as np
import pytest

from scripts.rasters import UTM, read
from tests.stacks import SHAPE, files_of, simulated
from tests.support import table


def column(rows, name, place="1"):
    return np.array([float(row[name] or "nan") for row in rows if row["place"] == place])


def test_motion_is_vertical_with_the_angle_of_each_place(qgis):
    stack, angles = (
        simulated(dates=9, noise=0.5, weather=1),
        np.tile(np.linspace(31, 45, 90, dtype="f4"), (80, 1)),
    )
    results = qgis.run(
        "subsidencerate",
        "SERIES",
        "VERTICAL",
        INPUTS=files_of(qgis, stack),
        ANGLES=qgis.raster(angles),
    )
    places = qgis.polygons(
        [((32, 33, 54, 55), "=well"), ((10, 20, 5, 25), "park"), ((SHAPE[0] + 9, 99, 0, 9), "far")]
    )
    inputs = {"INPUTS": results["SERIES"], "POINTS": places}
    rows, series = table(qgis.run("timeseries", **inputs)["OUTPUT"]), read(results["SERIES"])
    assert [row["date"] for row in rows[:9]] == [day.isoformat() for day in stack.days]
    np.testing.assert_allclose(column(rows, "value"), series[:, 32, 54], atol=1e-4)
    np.testing.assert_allclose(
        column(rows, "value", "2"), series[:, 10:20, 5:25].mean((1, 2)), atol=1e-4
    )
    assert column(rows, "rate_per_year")[0] == pytest.approx(
        read(results["VERTICAL"])[32, 54], 1e-3
    )
    years = np.arange(9) * 24 / 365.25
    plain = np.sqrt(np.polyfit(years, column(rows, "shown"), 1, cov=True)[1][0, 0])
    assert plain < column(rows, "rate_sigma")[0] < 2.5 * plain
    assert np.isnan(column(rows, "value", "3")).all()
    assert "no data" in qgis.warnings
    point = f"{UTM[0] + 545},{UTM[3] - 325}"
    rows = table(
        qgis.run("timeseries", REFERENCE_POINT=point, NAME_FIELD="class", **inputs)["OUTPUT"]
    )
    assert column(rows, "shown", "'=well").tolist() == [0] * 9
    assert rows[0]["relative_to"] == point.replace(",", ", ").replace(".0", "")
    assert "no history" in qgis.refusal("timeseries", INPUTS=results["OUTPUT"], POINTS=places)


def test_backscatter_is_averaged_as_power_whatever_its_scale(qgis, random):
    power = np.float32(random.gamma(4, 0.025, (4, 2, 60, 60)))
    files = [
        qgis.raster(
            10 * np.log10(one) if n == 2 else one,
            f"{date(2024, 1, 1) + timedelta(12 * n)}.tif",
            names=["VV", "VH"],
        )
        for n, one in enumerate(power)
    ]
    found = qgis.run(
        "timeseries", INPUTS=files[::-1], POINTS=qgis.polygons([((5, 25, 5, 25), "a")])
    )
    rows = [row for row in table(found["OUTPUT"]) if row["band"] == "VH"]
    expected = 10 * np.log10(power[:, 1, 5:25, 5:25].mean((1, 2)))
    np.testing.assert_allclose(column(rows, "shown"), expected, atol=1e-3)


def test_what_is_no_single_series_is_refused(qgis, random):
    places, ground = (
        qgis.polygons([((5, 25, 5, 25), "a")]),
        np.float32(random.gamma(4, 0.1, (40, 40))),
    )
    days = [f"2024{month:02}01" for month in range(1, 7)]

    def refusal(*names):
        files = [qgis.raster(ground - 0.4 * ("unw" in name), f"{name}.tif") for name in names]
        return qgis.refusal("timeseries", INPUTS=files, POINTS=places)

    assert "are pairs" in refusal(*(f"{a}_{b}_disp_mm" for a, b in zip(days, days[1:])))
    assert "are pairs" in refusal(*(f"{a}_{b}_unw" for a, b in zip(days, days[1:])))
    assert "both of 2024-01-01" in refusal(*(f"{kind}_{day}" for kind in "ab" for day in days))
    halves = [
        qgis.raster(
            ground * np.float32([0, -1, -2])[:, None, None], f"{name}_disp_mm.tif", names=own
        )
        for name, own in (("early", days[:3]), ("late", days[3:]))
    ]
    assert "one at a time" in qgis.refusal("timeseries", INPUTS=halves, POINTS=places)


def test_a_smooth_index_is_not_called_backscatter(qgis):
    green = np.float32(np.linspace(0.2, 0.8, 1600).reshape(40, 40))
    files = [qgis.raster(green / n, f"ndvi_2024010{n}.tif") for n in (1, 2, 3)]
    found = qgis.run(
        "timeseries", "REPORT", INPUTS=files, POINTS=qgis.polygons([((0, 40, 0, 40), "a")])
    )
    np.testing.assert_allclose(column(table(found["OUTPUT"]), "shown"), [1 / 2, 1 / 4, 1 / 6], 1e-4)
