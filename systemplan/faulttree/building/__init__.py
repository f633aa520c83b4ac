"""From a model's failure logic to its fault tree."""
