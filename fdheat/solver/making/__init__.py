"""From the case that the user wrote to the model that is solved. Only this folder of the solver sees a case.

Totals, strips, heaters, parts, gaps and far-off coordinates are settled here, and nothing below knows of them.
"""
