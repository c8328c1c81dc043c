"""From a file or a database to a grid of cells."""
