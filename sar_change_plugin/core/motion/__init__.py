"""Ground motion from a stack of unwrapped pairs. docs/ground-motion.md has the reasoning."""
