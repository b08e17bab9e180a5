"""Compiles Python to machine code that works on several values at a time. It knows nothing of graphics.

What kernels are written in:

    kernel     `@kernel` and `@inline`, which mark the functions
    lanes      arithmetic on eight or sixteen numbers at once
    elementary sin, exp, log and the like, as polynomials
    primitives what those are built from, which also work on `single`, Python's numbers in 32 bits
    structs    records that Python fills and kernels read
    memory     arrays, counters and calls
    gathers    reading and writing at a different place in each lane

How they are compiled:

    parse      finds a function's syntax tree
    values     the types: numbers, lanes and vectors, whose operators write instructions
    emit       walks the tree, and runs each expression on such values
    flow       branches and loops, where lanes may go different ways
    ir         collects the instructions, as LLVM's text
    machine    has LLVM make machine code of them, and loads it
    cache      keeps that code on disk
"""

from renderer.compiler.kernel import is_compiling

__all__ = ["is_compiling"]
