"""The menu, the map tool and the dock. `qgis_process` imports none of this."""
