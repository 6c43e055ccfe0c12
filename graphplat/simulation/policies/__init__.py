"""What transmits in each slot. A policy turns the weights of the links into transmissions."""
