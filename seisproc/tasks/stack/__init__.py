"""`stack`: a brute stack of a line, from traces in any order."""
