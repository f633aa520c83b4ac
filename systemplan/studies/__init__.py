"""Single-unit models, solved on their own rather than inside a system."""
