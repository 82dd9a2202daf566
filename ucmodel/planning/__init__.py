"""Long-run adequacy: how much installed reserve a system needs."""

from ucmodel.planning.study import adequacy

__all__ = ["adequacy"]
