"""QC pictures. Importing these imports matplotlib, so it is left until one is wanted."""
