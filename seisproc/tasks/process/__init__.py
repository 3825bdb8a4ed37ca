"""The processing commands and the flows that chain them, which all run as a `Job`."""
