"""`fdinet compare --suite`: estimators and defenses on problems that are drawn from a seed."""
