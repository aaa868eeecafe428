"""Ring-network design with proofs that anyone can check.

The names in `__all__` are the public API, and `__init__.pyi` lists them. Everything else may change between releases.
"""

import lazy_loader

from sonet.base.version import VERSION

__version__ = VERSION
# Each name is imported on first use, so that `import sonet` and `sonet --help` load nothing heavy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
