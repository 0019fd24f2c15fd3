"""Makes and checks what is released. `./bootstrap wheel` and `./bootstrap check` start it."""
