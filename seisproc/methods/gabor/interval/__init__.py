"""The default estimate: interval Q, a source with notches, and coloured noise."""
