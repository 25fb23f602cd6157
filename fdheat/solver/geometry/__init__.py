"""The body: regions painted, gaps closed and surfaces assigned. Nothing here knows of cells."""
