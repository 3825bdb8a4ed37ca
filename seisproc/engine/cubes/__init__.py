"""A post-stack cube's way through the engine, in overlapping tiles of lines."""
