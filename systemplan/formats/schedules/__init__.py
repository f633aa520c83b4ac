"""Schedule files, as tables and as JSON."""
