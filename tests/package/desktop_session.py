"""A new user's first minutes. The QGIS desktop runs this file; see test_desktop.py."""

import json
import os
import sys
import time
import traceback
from pathlib import Path

import processing
import pyplugin_installer
import qgis.utils
from processing.tools.dataobjects import createContext
from qgis.core import QgsApplication, QgsPointXY, QgsProject
from qgis.PyQt.QtCore import QCoreApplication, QPoint, Qt, QTimer, QUrl
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication

FOLDER = Path(os.environ["SESSION_FOLDER"])
iface = qgis.utils.iface
seen = {}


def wait(is_done=lambda: True):
    """Keeps the window alive, as a user's own event loop would."""
    deadline = time.monotonic() + 300
    while not is_done() and time.monotonic() < deadline:
        QCoreApplication.processEvents()
        time.sleep(0.01)
    for _ in range(30):
        QCoreApplication.processEvents()
        time.sleep(0.01)


def screenshot(widget, name):
    wait(lambda: not iface.mapCanvas().isDrawing())
    widget.grab().save(str(FOLDER / f"{name}.png"))


def layer(name):
    return QgsProject.instance().mapLayersByName(name)[0]


def run_from_dialog(name, **parameters):
    run_dialog(processing.createAlgorithmDialog(f"sarchange:{name}", parameters), name)


def run_dialog(dialog, name):
    dialog.resize(980, 720)
    dialog.show()
    screenshot(dialog, f"{name}_dialog")
    count = len(QgsProject.instance().mapLayers())
    dialog.runButton().click()
    wait(lambda: dialog.runButton().isEnabled())
    screenshot(dialog, f"{name}_log")
    dialog.close()
    assert len(QgsProject.instance().mapLayers()) > count, name
    screenshot(iface.mainWindow(), f"{name}_map")


def menus():
    return [
        one.menu() for one in iface.mainWindow().menuBar().actions() if one.text() == "SAR Change"
    ]


def choose(*texts):
    [menu] = menus()
    for text in texts:
        [action] = [one for one in menu.actions() if one.text().startswith(text)]
        menu = action.menu()
    action.trigger()
    wait()


def open_dialog():
    [dialog] = [
        w for w in QApplication.topLevelWidgets() if hasattr(w, "runButton") and w.isVisible()
    ]
    return dialog


def ask(question):
    """And note what it leaves on top."""
    QgsProject.instance().clear()
    choose(question, "With my own")
    own = open_dialog().algorithm()
    name, page = own.name(), Path(QUrl(own.helpUrl()).toLocalFile()).read_text()
    open_dialog().close()
    choose(question, "Try it")
    run_dialog(open_dialog(), name)
    names = [one.name() for one in QgsProject.instance().layerTreeRoot().findLayers()]
    seen["questions"][question] = [name, *names[:2]]
    assert "<h2>Parameters</h2>" in page
    note_styles()


def note_styles():
    layers = QgsProject.instance().mapLayers().values()
    seen["layers"].update({one.name(): one.renderer().type() for one in layers})


def click(row, column, modifier=Qt.KeyboardModifier.NoModifier, button=Qt.MouseButton.LeftButton):
    """On a pixel of the example stack."""
    canvas, box = iface.mapCanvas(), iface.mapCanvas().layers()[1].extent()
    place = QgsPointXY(box.xMinimum() + 40 * column + 20, box.yMaximum() - 40 * row - 20)
    pixel = canvas.getCoordinateTransform().transform(place)
    QTest.mouseClick(
        canvas.viewport(), button, modifier, QPoint(round(pixel.x()), round(pixel.y()))
    )


def click_histories():
    choose("Click a point")
    dock = qgis.utils.plugins["sar_change_plugin"].desktop.dock
    iface.mapCanvas().zoomToFullExtent()
    wait()

    def rates():
        return [one.line.rate for one in dock.chart.shown]

    click(40, 60)
    click(90, 10, Qt.KeyboardModifier.ShiftModifier)
    dock.compare.setChecked(True)
    dock.mode.setCurrentIndex(1)
    for corner in ((35, 35), (35, 50), (50, 50), (50, 35)):
        click(*corner)
    click(0, 0, button=Qt.MouseButton.RightButton)
    seen["rates"], seen["quantity"] = rates(), dock.chart.shown[0].quantity
    screenshot(iface.mainWindow(), "history")
    for name in ("history.csv", "history.svg"):
        dock.save(FOLDER / name)
    dock.mode.setCurrentIndex(2)
    click(40, 60)
    seen["moved"] = rates()
    [series] = [
        one for one in QgsProject.instance().mapLayers().values() if "Time series" in one.name()
    ]
    seen["follows_time"] = series.temporalProperties().isActive()
    QgsProject.instance().removeMapLayer(series)
    wait()
    click(40, 60)
    seen["after_removal"] = [rates(), dock.text.text()]


def run_batch():
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    algorithm = QgsApplication.processingRegistry().createAlgorithmById("sarchange:leefilter")
    dialog = BatchAlgorithmDialog(algorithm, iface.mainWindow())
    dialog.show()
    panel = dialog.mainWidget()
    panel.addRow()
    for row, name in enumerate(("flood_before", "flood_after")):
        cells = {column: panel.parameter_to_column[column] for column in ("INPUT", "OUTPUT")}
        panel.wrappers[row][cells["INPUT"]].setParameterValue(layer(name).source(), createContext())
        panel.tblParameters.cellWidget(row + 1, cells["OUTPUT"]).setValue(
            str(FOLDER / f"batch{row}.tif")
        )
    dialog.runButton().click()
    screenshot(dialog, "batch")
    dialog.close()


def open_in_modeler(name):
    from processing.gui.ProviderActions import ProviderContextMenuActions

    [action] = [one for one in ProviderContextMenuActions.actions if "Modeler" in str(one.name)]
    action.setData(QgsApplication.processingRegistry().algorithmById(f"sarchange:{name}"), None)
    assert action.isEnabled()
    action.execute()
    [dialog] = [
        w for w in QApplication.topLevelWidgets() if hasattr(w, "repaintModel") and w.isVisible()
    ]
    dialog.resize(1500, 850)
    screenshot(dialog, name)
    seen["models"][name] = dialog.model().validate()[0]
    dialog.setDirty(False)
    dialog.close()


def session():
    iface.mainWindow().resize(1400, 900)
    pyplugin_installer.instance().installFromZipFile(os.environ["SESSION_ZIP"])
    qgis.utils.plugins["processing"].toolbox.show()
    qgis.utils.plugins["processing"].toolbox.searchBox.setText("sar")
    seen.update(questions={}, layers={})
    for question in (
        "What changed",
        "What is flooded",
        "What covers",
        "What collapsed",
        "How fast",
    ):
        ask(question)
        if question == "What covers":
            qgis.utils.reloadPlugin("sar_change_plugin")
    click_histories()
    tree = qgis.utils.plugins["processing"].resultsDock.treeResults
    seen["reports"] = [tree.topLevelItem(n).text(0) for n in range(tree.topLevelItemCount())]
    run_from_dialog("exampledata", OUTPUT=str(FOLDER / "examples"))
    slcs = {
        "REFERENCE": "slc_reference",
        "TOPO_SECONDARY": "slc_topography",
        "DEFO_SECONDARY": "slc_deformation",
    }
    run_from_dialog(
        "dinsar",
        TOPO_BASELINE=150,
        DEFO_BASELINE=-60,
        **{key: layer(name) for key, name in slcs.items()},
    )
    run_batch()
    seen["models"] = {}
    for name in ("flood", "texturechange", "landcover", "earthquakedamage", "subsidence"):
        open_in_modeler(f"workflow{name}")
    note_styles()
    qgis.utils.reloadPlugin("sar_change_plugin")
    choose("Click a point")
    seen["reloaded"] = len(menus())
    qgis.utils.unloadPlugin("sar_change_plugin")
    wait()
    seen["left"] = [
        bool(QgsApplication.processingRegistry().providerById("sarchange")),
        bool(menus()),
        any(one.objectName() == "SarChangeHistory" for one in iface.mainWindow().children()),
        "Pick" in type(iface.mapCanvas().mapTool()).__name__,
    ]


def main():
    sys.excepthook = lambda *error: seen.setdefault(
        "error", "".join(traceback.format_exception(*error))
    )
    try:
        session()
    except Exception:
        seen["error"] = traceback.format_exc()
    (FOLDER / "seen.json").write_text(json.dumps(seen))
    os._exit(0)


QTimer.singleShot(0, main)
