"""`convert`: a copy with no filter, but with new headers, times or formats where they are asked."""
