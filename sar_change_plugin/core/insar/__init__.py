"""Interferometry.

Rows are azimuth and columns are range. Interferogram = reference × conj(secondary). Positive
phase is a range increase, and displacement = −λφ/4π, so subsidence is negative.
"""
