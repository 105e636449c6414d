"""A prediction in the formats that ParaView opens."""
