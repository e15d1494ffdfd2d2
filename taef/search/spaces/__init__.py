"""A file for each space: its genes, how a genome is trained, and its first population."""
