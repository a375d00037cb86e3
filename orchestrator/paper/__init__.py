"""Output for a paper: figures as PDF and SVG, tables as LaTeX, and the CSV behind each."""
