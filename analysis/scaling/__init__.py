"""Scaling relations: fitting them, comparing them with published ones, and estimating from them."""
