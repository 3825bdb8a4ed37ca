"""Each command beside its peers: speed and quality from one run. Arguments choose rows by name."""
