"""What Algorithms 9 to 12 share: sample a block of bits uniformly, and decode it from the ranks."""
