"""Reading a repair log, as maintenance systems export it."""
