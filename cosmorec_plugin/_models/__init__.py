"""The parts of a Cosmology. Each file has one piece of physics: its inputs, their checks and their effect."""
