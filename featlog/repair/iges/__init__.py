"""Reading, patching and writing IGES."""
