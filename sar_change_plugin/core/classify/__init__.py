"""Clustering, labelling and supervised classification."""
