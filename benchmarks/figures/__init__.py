"""The figures of quality: `make figures` measures them and writes docs/figures.md.

The prose is in `page.md`, and each module here measures the values of one part of it.
"""
