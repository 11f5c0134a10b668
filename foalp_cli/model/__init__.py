"""Domains, case statements, regression and backups (sections 3 and 4.1 of the paper)."""
