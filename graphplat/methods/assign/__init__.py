"""Methods that give each cell one channel, and each link a power, where every radio is always on."""
