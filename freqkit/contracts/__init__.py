"""What each kind of plugin must provide, and the values that pass between plugins and the core.

The layers above import the names in ``__init__.pyi``. Each loads on first use, so an error needs no NumPy.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
