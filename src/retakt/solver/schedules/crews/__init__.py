"""Scheduling a multi-manned line as one project, for a chosen crew at each station.

Where workers are alike, it does not matter who does a task, only how many are busy at each moment. So the line is a
project with limited resources, whose time runs through one station after another.
"""
