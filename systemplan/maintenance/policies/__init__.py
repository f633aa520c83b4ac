"""One module for each maintenance policy, and the registry that finds them by name."""
