"""Compiled network kernels and their training algorithms."""
