"""How an option is declared and checked. Nothing here is heavy, so that `--help` is quick."""
