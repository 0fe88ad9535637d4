"""Shops: jobs on alternative resources, and their deliveries to customers."""

from petrimax.planning.shop.model import Shop
from petrimax.planning.shop.solve import compare, schedule

__all__ = ["Shop", "compare", "schedule"]
