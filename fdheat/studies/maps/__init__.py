"""Where a case's formulas hold: their deviations over ranges of its inputs, and their best constants."""
