"""A schedule, and the settings and units that it was made for."""
