"""From a case to a solution with error bars."""
