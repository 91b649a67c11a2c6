"""The scripts that fit the weights: one command for each table in configs/tables."""
