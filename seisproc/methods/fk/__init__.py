"""The f-k velocity filter, after Embree, Burg and Backus (1963)."""
