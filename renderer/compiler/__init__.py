"""What the kernels are written in: Python on eight lanes, compiled by Numba.

`lanes` and `memory` are the vocabulary, and `kernel` marks the functions. They import no Numba, so a
warm start never loads it. The `lower_*` modules teach Numba the vocabulary, `compiler` runs it, and
`cache` keeps the machine code.
"""

from renderer.compiler.kernel import is_compiling

__all__ = ["is_compiling"]
