"""From dates, however they are written, to ages and periods."""
