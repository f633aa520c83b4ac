"""Results as DataFrames, matplotlib plots and displays in notebooks. `base/views.py` calls these."""
