"""Uncertain parameters: how a model states them, and what sampling them gives."""
