"""The mathematics: checked arrays in, arrays or frozen results out. No Excel and no files."""
