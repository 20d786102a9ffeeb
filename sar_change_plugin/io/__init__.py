"""Reading and writing files through GDAL. Nothing here imports QGIS."""
