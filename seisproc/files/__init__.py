"""Outputs that are whole or absent, the rule for what they replace, and stopping on a signal."""
