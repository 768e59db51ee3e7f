"""Mortality models: fitting, projecting and choosing them."""
