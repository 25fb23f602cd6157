"""The topics by which a report and the explorer find a result's tables, to put them in their own order."""

RESULTS = "Results"
HEAT_RATES = "Heat rates"
HAND_FORMULAS = "Hand formulas beside the solve"
MOISTURE = "Condensation and mould"
COUPLINGS = "Coupling coefficients"
WEIGHTS = "Weighting factors"
LIBRARY = "Materials from the library"
