"""SEG-Y and SU files: probe the layout, read and write records."""
