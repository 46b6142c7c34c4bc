"""Fits and studies as people read them: their words, tables, figures and report sections."""
