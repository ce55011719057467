"""The default method: trips are taken out of their rides and put back, under simulated annealing."""
