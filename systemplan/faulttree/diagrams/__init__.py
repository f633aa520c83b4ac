"""Decision diagrams of a fault tree and of its cut sets."""
