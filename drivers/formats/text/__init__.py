"""Tables of numbers in text.

    chunks -> dialect -> table -> sheet -> families -> reader

The first chunk of a file decides how it is read; `cells` and `gaps` are the compiled loops that
then run over all of it.
"""
