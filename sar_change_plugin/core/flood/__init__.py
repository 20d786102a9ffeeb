"""Floods: water now, on ground that is not usually under it. docs/floods.md has the reasoning."""
