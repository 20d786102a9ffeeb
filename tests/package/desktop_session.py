"""A new user's first minutes. The QGIS desktop runs this file; see test_desktop.py."""

import json
import os
import time
import traceback
from pathlib import Path

import processing
import pyplugin_installer
import qgis.utils
from processing.tools.dataobjects import createContext
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QCoreApplication, QTimer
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
    dialog = processing.createAlgorithmDialog(f"sarchange:{name}", parameters)
    dialog.resize(980, 720)
    dialog.show()
    screenshot(dialog, f"{name}_dialog")
    count = len(QgsProject.instance().mapLayers())
    dialog.runButton().click()
    wait(lambda: dialog.runButton().isEnabled())
    screenshot(dialog, f"{name}_log")
    dialog.close()
    assert len(QgsProject.instance().mapLayers()) > count, name
    iface.mapCanvas().zoomToFullExtent()
    screenshot(iface.mainWindow(), f"{name}_map")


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
    run_from_dialog("exampledata", OUTPUT=str(FOLDER / "examples"))
    run_from_dialog("detectchange", BEFORE=layer("flood_before"), AFTER=layer("flood_after"))
    run_from_dialog("workflowlandcover", INPUT=layer("land_cover"))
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
    seen["layers"] = {
        one.name(): one.renderer().type() for one in QgsProject.instance().mapLayers().values()
    }
    qgis.utils.unloadPlugin("sar_change_plugin")
    seen["unloaded"] = QgsApplication.processingRegistry().providerById("sarchange") is None


def main():
    try:
        session()
    except Exception:
        seen["error"] = traceback.format_exc()
    (FOLDER / "seen.json").write_text(json.dumps(seen))
    os._exit(0)


QTimer.singleShot(0, main)
