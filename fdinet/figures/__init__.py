"""Figures for one column of a paper. Each is drawn from rows, which are also its CSV file.

matplotlib is slow to import, so import these modules only where a figure is drawn.
"""
