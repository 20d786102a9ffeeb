"""Presents the algorithms to QGIS Processing: the toolbox, the Modeler and `qgis_process`."""
