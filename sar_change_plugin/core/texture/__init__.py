"""Texture measures."""
