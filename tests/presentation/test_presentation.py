from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsRasterLayer, QgsVectorLayer

from sar_change_plugin.presentation import styles
from sar_change_plugin.presentation.report import area, percent

HOSTILE = '<script>alert("$x_$")</script> & =1'


def test_names_stay_text_in_reports_styles_and_legends(qgis, cases):
    stack = cases["trainclassifier"].images["INPUT"]
    layer = QgsRasterLayer(str(qgis.raster(stack)), HOSTILE)
    areas = qgis.polygons([((0, 90, 0, 15), HOSTILE), ((30, 50, 50, 75), "Town")])
    training = {"TRAINING_VECTOR": areas, "CLASS_FIELD": "class", "METHOD": 1}
    trained = qgis.run("trainclassifier", "REPORT", INPUT=layer, **training)
    plotted = qgis.run("semivariogram", "REPORT", INPUT=layer)
    for report in (trained["REPORT"], plotted["REPORT"]):
        html = Path(report).read_text()
        assert "<script" not in html
        assert "&lt;script&gt;" in html
    mapped = qgis.run("applyclassifier", INPUT=layer, MODEL=trained["MODEL"])["OUTPUT"]
    result = QgsRasterLayer(mapped, "result")
    assert [entry.label for entry in result.renderer().classes()] == [HOSTILE, "Town"]


def test_displacement_is_centred_on_zero_and_has_its_unit(qgis, cases):
    layer = QgsRasterLayer(
        qgis.run("displacement", **cases["displacement"].written(qgis))["OUTPUT"], ""
    )
    items = layer.renderer().shader().rasterShaderFunction().colorRampItemList()
    assert items[0].value == -items[-1].value < 0
    assert items[2].label == "0 mm"


def test_phase_is_cyclic_and_backscatter_is_stretched_by_percentiles(qgis, cases):
    phase = QgsRasterLayer(
        qgis.run("coherence", "PHASE", **cases["coherence"].written(qgis))["PHASE"], ""
    )
    items = phase.renderer().shader().rasterShaderFunction().colorRampItemList()
    assert (items[0].color, items[-1].value) == (items[-1].color, pytest.approx(np.pi))
    grey = QgsRasterLayer(qgis.run("calibrate", **cases["calibrate"].written(qgis))["OUTPUT"], "")
    stretch = grey.renderer().contrastEnhancement()
    expected = np.percentile(cases["calibrate"].images["INPUT"], [2, 98])
    assert [stretch.minimumValue(), stretch.maximumValue()] == pytest.approx(expected, 1e-4)


def test_polygons_have_the_legend_of_the_map(qgis, cases):
    path = qgis.run("detectchange", "POLYGONS", **cases["detectchange"].written(qgis))["POLYGONS"]
    layer = QgsVectorLayer(path, "patches")
    assert {"Darker", "Brighter"} <= {
        category.label() for category in layer.renderer().categories()
    }


def test_a_style_that_the_user_saved_is_kept(qgis, cases):
    parameters = {**cases["calibrate"].written(qgis), "OUTPUT": qgis.folder / "a.tif"}
    style = qgis.folder / "a.qml"
    qgis.run("calibrate", **parameters)
    linear = style.read_text()
    qgis.run("calibrate", OUTPUT_SCALE=2, **parameters)
    assert style.read_text() != linear
    QgsRasterLayer(str(parameters["OUTPUT"]), "").saveNamedStyle(str(style))
    own = style.read_text()
    qgis.run("calibrate", **parameters)
    assert style.read_text() == own


def test_many_classes_get_different_colours():
    legend = styles.named_classes(dict.fromkeys(range(100), ""))
    assert len({colour for _, colour in legend.entries.values()}) == 100


def test_figures_read_well():
    assert [area(n * 100) for n in (3, 250, 123456)] == ["0.03 ha", "2.5 ha", "1235 ha"]
    assert [percent(share) for share in (0.12345, 3e-6, np.nan)] == ["12.35 %", "0.0003 %", "–"]
