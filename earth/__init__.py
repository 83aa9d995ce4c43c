"""Global models of the Earth. They are other people's files, so none is bundled and each lookup may find nothing."""

from .crust import LocalCrust, has_crust, local_crust
from .slabs import Slab, has_slabs, slab_at

__all__ = ["LocalCrust", "Slab", "has_crust", "has_slabs", "local_crust", "slab_at"]
