"""Many solves: sweeps, searches, the validation's checks and the maps of validity."""
