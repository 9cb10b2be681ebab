"""Multigraphs, and the ways in from other libraries and from files."""
