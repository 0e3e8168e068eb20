"""Lines on which a worker may cover neighbouring stations.

The stations are cut into *runs*, each for one worker. With the runs merged into single stations, the line is an
ordinary one, which the ordinary search balances.
"""
