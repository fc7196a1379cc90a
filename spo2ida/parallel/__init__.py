"""Long work: spreading it over cores or a cluster, and keeping what is finished."""
