"""The kinds of claim. Each module here is one family, with a function `case(r) -> Case`.

`r` is a seeded `random.Random`. A draw that the oracle cannot word raises `Unknown`, and is
drawn again. To add a family, add a module.
"""

from importlib import import_module
from pkgutil import iter_modules

FAMILIES = {x.name: import_module(f"{__name__}.{x.name}").case for x in iter_modules(__path__)}
