"""From radar geometry to the map. docs/sentinel1.md has the reasoning."""
