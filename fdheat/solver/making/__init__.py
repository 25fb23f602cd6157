"""From the case that the user wrote to the model that is solved. Only this folder of the solver sees a case.

Totals are spread, strips become regions, heaters become boundaries, gaps are closed and far-off bodies are moved.
"""
