"""The methods: arrays in, arrays out, with no QGIS, Qt or GDAL.

Images are (rows, columns) and stacks are (bands, rows, columns). Nodata is NaN in float and
complex images and 255 in byte maps. A name is public unless it, or its module, starts with "_".
"""
