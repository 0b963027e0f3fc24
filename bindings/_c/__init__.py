"""Exporting a model with the core as a C library, and measuring what that costs on a device."""
