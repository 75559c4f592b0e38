"""Decide whether a capacity registration stands when its retail regulator does not allow it.

The rules are in the Emergency Load Response Program, Registration 2(a)(i) and 3(a)(i).
"""
