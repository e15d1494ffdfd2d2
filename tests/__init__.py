"""A package, so that workers find these tests and not an installed one of the same name."""
