"""What each stage of each default earns: `python -m benchmarks.ablation [NAME...]`.

Each module here, but for `frame` and `fitted`, is one method. It defines `STAGES`, a list of
`frame.Stage`, and `cases()`, which yields `frame.Case`.
"""
