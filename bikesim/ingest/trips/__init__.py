"""Trip files, read, sorted by day and counted in three streaming passes."""
