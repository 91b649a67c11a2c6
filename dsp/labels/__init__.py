"""Labels each beat N, V or Q against what has been learnt of the same patient."""
