"""`verify`: another program's temperatures or results, held against the solved case."""
