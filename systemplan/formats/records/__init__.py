"""Failure records: tables of lives, and logs of work orders."""
