"""Ultimately periodic series in γ and δ, and matrices of them.

The dioid is that of Baccelli, Cohen, Olsder and Quadrat, Synchronization and Linearity (1992).
"""
