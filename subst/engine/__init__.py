"""Average-reward Markov decision processes as arrays. Knows nothing of inventory."""
