"""Improving a decoder from the context of its use."""
