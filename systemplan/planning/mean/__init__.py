"""The objective "mean": whole cost against the exact time mean, and the search for it."""
