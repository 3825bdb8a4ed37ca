"""SEG-2, the format of engineering seismographs (Pullan, 1990), which is read as SEG-Y."""
