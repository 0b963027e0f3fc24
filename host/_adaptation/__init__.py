"""Improving a decoder from the context of its use."""

from myoloop.host._adaptation.adapter import Adapter

__all__ = ["Adapter"]
