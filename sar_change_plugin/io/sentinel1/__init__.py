"""Sentinel-1 GRD products, as ESA's product specification (S1-RS-MDA-52-7441) has them."""
