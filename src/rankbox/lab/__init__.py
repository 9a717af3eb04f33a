"""Experiments, their report and export, the paper's claims, and the audit of other optimizers."""
