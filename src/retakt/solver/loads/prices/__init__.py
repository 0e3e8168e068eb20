"""Prices of tasks, which tell the beam how much of a line the tasks that are left will need.

A task's time says too little: one that has few good companions, or few workers who are quick at it, takes more. The
prices are the multipliers of the rule that each task is done once, when stations may take loads in any order.
"""
