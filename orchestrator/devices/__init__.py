"""Tools for meters and radios: finding them, standing in for them, and a broker."""
