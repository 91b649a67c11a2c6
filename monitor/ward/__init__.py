"""The patients of one command together: who they are, their alarm log and their past."""
