"""Plans tasks, gives each its turn on the cluster, and writes them to a run folder."""
