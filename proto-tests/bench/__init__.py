"""Our signer and Knot, side by side behind one Knot primary."""
