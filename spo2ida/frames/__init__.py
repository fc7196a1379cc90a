"""Structural models and their solvers."""
