"""SURE-LET, after Latifirad, Goudarzi and Sepahvand (2016) and Luisier, Blu and Unser (2007)."""
