"""In and out: the caller's own node objects, and the frames and graphs of other libraries.

Those libraries are optional. Their objects are read through their methods, and only `outputs`
imports any of them.
"""
