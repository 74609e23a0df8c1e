"""Frozen data: features, names, part states, events and snapshots. No geometry and no SQL."""
