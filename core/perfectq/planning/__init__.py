"""From a job to algorithms, costs and batches, without drawing anything."""
