"""Choosing the order of the workers along the line, for tasks whose order is fixed.

Each worker then takes as many of the next tasks as fit, so a *lineup* of workers is a whole plan. A *position* counts
the tasks that are done. The bound is the state-space relaxation of Pereira and Ritt (2023).
"""
