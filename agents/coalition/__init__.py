"""A coalition: several members behind one bid, and what any group of them could earn."""
