"""A module for each command. `psplib_energy.cli.app` lists them."""
