# A developer's machine, where each service runs at its default address.
stage = "dev"
