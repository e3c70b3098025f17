"""Blim, Bpa, Fmsy and the other reference points."""
