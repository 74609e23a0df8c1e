"""Curves and surfaces, as IGES and STEP define them."""
