"""Making a fault tree smaller, and splitting it into independent modules."""
