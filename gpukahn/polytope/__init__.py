"""The matching polytope: odd sets, the fractional chromatic index and the LP."""
