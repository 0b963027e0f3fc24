"""Recordings as users have them, read into labelled takes."""
