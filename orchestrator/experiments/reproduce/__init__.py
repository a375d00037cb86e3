"""`fdinet reproduce`: the paper's results, measured again and judged by stated rules."""
