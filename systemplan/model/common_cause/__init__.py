"""Common-cause groups, and the shared events that they add to a system."""
