"""Reading, patching and writing STEP."""
